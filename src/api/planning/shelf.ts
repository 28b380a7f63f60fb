import { FILE_ID } from '../../batch/records';

/** A planner process cannot reach the store. It says which uploaded files it wants, and is called again with them. */

export interface ShelvedFile {
  name: string;
  sha256: string;
  /** Only if it was asked for. */
  content?: Uint8Array;
}

/** The files that the API has fetched for a planner, by id. An undefined value means that no file has that id. */
export type Shelf = Map<string, ShelvedFile | undefined>;

export interface Wants {
  records: string[];
  contents: string[];
}

/** Thrown to ask for more files. The API adds them to the shelf, and starts the work again. */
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
