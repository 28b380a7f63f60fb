import { describePath, isObject, type Json, type JsonObject, type JsonPath } from '../../batch/json';
import { LIMITS } from '../../batch/limits';
import { CODES, quote, slipFor, suggest } from '../../batch/problems';
import { readText, type Position, type TextFormat } from '../../text';
import { LIST_NAMES, listNamed, LISTS, SETTINGS, type Fields, type ListName } from '../fields';
import { UNKNOWN_FILE, WHOLE_CYCLE, type Notes, type Place } from '../places';
import { bare } from '../values';
import { readCsvList } from './csv';
import { matchField, opensFields, slippedField } from './names';
import { giveUp, TOO_MANY_ROWS, type CycleReading } from './reading';
import { Row, type Entry } from './row';

export type ListReader = (name: string) => Promise<Uint8Array | undefined>;
type Placer = (path: JsonPath) => Place;

function placeAt(path: JsonPath, position?: Partial<Position>): Place {
  if (position?.line === undefined) return { path, place: describePath(path) || WHOLE_CYCLE.place };
  const { line, column } = position;
  return { path, place: path.length > 0 ? `line ${line} (${describePath(path)})` : `line ${line}`, line, column };
}

function rowOf<F extends Fields>(fields: F, row: JsonObject, start: JsonPath, placeOf: Placer, notes: Notes): Row<F> {
  const entries: Entry[] = [];
  const slips: string[] = [];
  const visit = (object: JsonObject, names: string[]): void => {
    for (const [own, value] of Object.entries(object)) {
      const name = [...names, own].join('.');
      const path = [...start, ...names, own];
      const match = matchField(fields, name);
      const shape = match && fields[match.key]?.shape;
      if (isObject(value) && shape !== 'open' && opensFields(fields, name)) visit(value, [...names, own]);
      else if (match && shape === 'list' && Array.isArray(value)) {
        value.forEach((item, at) => entries.push({ ...match, number: at, value: item, at: placeOf([...path, at]) }));
      } else if (match) entries.push({ ...match, value, at: placeOf(path) });
      else if (value !== null || !opensFields(fields, name)) refuseUnknown(name, placeOf(path));
    }
  };
  const refuseUnknown = (name: string, at: Place): void => {
    const keys = Object.keys(fields);
    const nest = slipFor(name, [...new Set(keys.flatMap((key) => key.split('.').slice(0, -1)))]) ?? name;
    const inside = keys.filter((key) => key.startsWith(`${nest}.`));
    const slip = inside.length > 0 ? nest : slippedField(fields, name);
    slips.push(...inside, slip ?? '');
    if (slip === name) {
      const names = inside.map((key) => key.slice(name.length + 1));
      return notes.refuse(at, `${quote(name)} is an object, whose fields are ${names.join(', ')}.`);
    }
    const advice = slip
      ? ` Did you mean ${quote(slip)}?`
      : suggest(name, start.length ? keys : [...keys, ...LIST_NAMES]);
    notes.refuse(at, `There is no field ${quote(name)}.${advice}`, CODES.unknownField);
  };
  visit(row, []);
  // A misspelt field has been reported, and counts as given.
  const origin = { at: placeOf(start), nameOf: String, slips };
  return new Row(fields, entries, origin, notes);
}

/** The lists that a document gives as the names of CSV files. */
export function listFilesIn(value: Json): string[] {
  const lists = isObject(value) ? Object.entries(value).filter(([name]) => listNamed(name)) : [];
  return [...new Set(lists.flatMap(([, list]) => (typeof list === 'string' && list.trim() ? list.trim() : [])))];
}

async function rowsOf(
  list: ListName,
  [name, value]: [string, Json],
  placeOf: Placer,
  readList: ListReader,
  { notes, damaged }: CycleReading,
): Promise<Row<Fields>[] | undefined> {
  const at = placeOf([name]);
  const [file] = listFilesIn({ [name]: value });
  if (file !== undefined) {
    const bytes = await readList(file);
    if (bytes) return readCsvList(list, file, bytes, notes);
    return notes.refuse(at, `The list ${quote(file)} was not given.`, UNKNOWN_FILE, file);
  }
  if (value === null) return [];
  if (!Array.isArray(value)) return notes.refuse(at, `${quote(name)} is a list of rows, or the path of a CSV file.`);
  if (value.length > LIMITS.tasks) return notes.refuse(at, TOO_MANY_ROWS, CODES.overLimit);
  return value.flatMap((row, index) => {
    if (isObject(row)) return rowOf<Fields>(LISTS[list], row, [name, index], placeOf, notes);
    damaged.add(list);
    notes.refuse(placeOf([name, index]), 'A row has names and values, as in { name: Coast }.');
    return [];
  });
}

/** Reads a cycle that is written as YAML or JSON. */
export async function readDocument(
  bytes: Uint8Array,
  format: TextFormat,
  readList: ListReader,
  reading: CycleReading,
): Promise<void> {
  const { notes, damaged } = reading;
  const read = readText(bytes, format);
  if (read.problems) {
    for (const problem of read.problems) giveUp(reading, placeAt(problem.path, problem), problem.message, problem.code);
    return;
  }
  if (!isObject(read.value)) return giveUp(reading, WHOLE_CYCLE, 'A cycle is an object that starts with "cycle".');
  const placeOf: Placer = (path) => placeAt(path, read.locate(path));
  const fields = Object.entries(read.value).filter(([name]) => name !== '$schema');
  const settings = fields.filter(([name]) => !listNamed(name));
  reading.settings = rowOf(SETTINGS, Object.fromEntries(settings), [], placeOf, notes);
  for (const list of LIST_NAMES) {
    if (settings.some(([name]) => slipFor(bare(name), [list]))) damaged.add(list);
    for (const field of fields.filter(([name]) => listNamed(name) === list)) {
      const rows = await rowsOf(list, field, placeOf, readList, reading);
      if (rows) (reading.lists[list] as Row<Fields>[]).push(...rows);
      else damaged.add(list);
    }
  }
}
