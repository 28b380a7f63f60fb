import { FILE_ID } from '../../batch/records';

/** A planner process cannot reach the store. It says which uploaded files it wants, and is called again with them. */

export interface ShelvedFile {
  name: string;
  sha256: string;
  /** Only if it was asked for. */
  content?: Uint8Array;
}

/** By file id. No file has an id that is there without a value. */
export type Shelf = Map<string, ShelvedFile | undefined>;

export interface Wants {
  records: string[];
  contents: string[];
}

/** Ends a piece of work that cannot go on with what its shelf holds. */
export class Wanting extends Error {
  constructor(readonly wants: Wants) {
    super('More files are needed.');
  }
}

export function need(shelf: Shelf, { records = [], contents = [] }: Partial<Wants>): void {
  const lacks = (ids: string[], has: (file?: ShelvedFile) => boolean) =>
    [...new Set(ids)].filter((id) => FILE_ID.test(id) && !(shelf.has(id) && has(shelf.get(id))));
  const wants = {
    records: lacks(records, () => true),
    contents: lacks(contents, (file) => file === undefined || file.content !== undefined),
  };
  if (wants.records.length + wants.contents.length > 0) throw new Wanting(wants);
}

/** In a plan, a file may be named by its hash, so that nothing need be uploaded to learn what would run. */
export const hashIn = (fileId: string): string | undefined => /^sha256:([0-9a-f]{64})$/.exec(fileId)?.[1];
