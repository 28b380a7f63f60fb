import { LIMITS } from '../../batch/limits';
import { CODES, count } from '../../batch/problems';
import { LIST_NAMES, SETTINGS, type ListName, type LISTS } from '../fields';
import { Notes, WHOLE_CYCLE, type Place } from '../places';
import { Row } from './row';

export type RowOf<List extends ListName> = Row<(typeof LISTS)[List]>;

/** A cycle's rows with their values read, whatever form it came in. Nothing is joined up yet. */
export interface CycleReading {
  settings: Row<typeof SETTINGS>;
  lists: { [List in ListName]: RowOf<List>[] };
  /** Lists that could not be read whole. A name that is not found in one is not reported as missing. */
  damaged: Set<ListName>;
  notes: Notes;
}

export function emptyReading(): CycleReading {
  const notes = new Notes();
  // Until the settings are read, all count as given. If reading fails, they are then not also reported as missing.
  const settings = new Row(SETTINGS, [], { at: WHOLE_CYCLE, nameOf: String, slips: Object.keys(SETTINGS) }, notes);
  const lists = { edms: [], portfolios: [], treaties: [], analyses: [], groups: [] };
  return { settings, lists, damaged: new Set(), notes };
}

export function giveUp(reading: CycleReading, at: Place, message: string, code: string = CODES.unreadable): void {
  reading.notes.refuse(at, message, code);
  for (const list of LIST_NAMES) reading.damaged.add(list);
}

export const TOO_MANY_ROWS = `A list has ${count(LIMITS.tasks, 'row')} at most.`;
