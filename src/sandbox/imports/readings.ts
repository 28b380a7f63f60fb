import type { Work } from '../jobs/job';
import { refuse, Refusal } from '../refusal';
import { readDatabaseFile, type DatabaseContents } from './database-file';
import { DATABASE_FILES, type Folders } from './folders';
import { readBook, type Book } from './read-book';

interface Contents {
  book?: Book;
  database?: DatabaseContents;
}

/**
 * Reads the files of open imports in the background, since the engine ends jobs synchronously and cannot wait for them.
 */
export class Readings {
  private readonly open = new Map<number, { done: Promise<unknown>; result?: Contents | Refusal }>();

  constructor(private readonly folders: Folders) {}

  start(jobId: number, work: Work): void {
    const settle = (result: Contents | Refusal): unknown => Object.assign(this.open.get(jobId) ?? {}, { result });
    const done = this.read(work)?.then(settle, (error) =>
      settle(error instanceof Refusal ? error : new Refusal(400, 'FILE-007', String(error))),
    );
    if (done) this.open.set(jobId, { done });
  }

  pending(jobId: number): Promise<unknown> | undefined {
    const reading = this.open.get(jobId);
    return reading?.result ? undefined : reading?.done;
  }

  /** Throws what was wrong with the files. */
  result<Kind extends keyof Contents>(jobId: number, kind: Kind): NonNullable<Contents[Kind]> {
    const result = this.open.get(jobId)?.result;
    if (result instanceof Refusal) throw result;
    return result?.[kind] ?? refuse('INT-999', 'The files were never read.');
  }

  end(jobId: number, work: Work): void {
    this.open.delete(jobId);
    if (work.kind === 'import') this.folders.discard(work.settings.folderId);
    if ('folderId' in work) this.folders.discard(work.folderId);
  }

  private read(work: Work): Promise<Contents> | undefined {
    if (work.kind === 'import') return readBook(this.folders, work.settings).then((book) => ({ book }));
    if (!('folderId' in work)) return undefined;
    const fileType = DATABASE_FILES[work.kind === 'importEdm' ? 'EDM' : 'RDM'];
    return readDatabaseFile(() => this.folders.opener(work.folderId, fileType)?.()).then((database) => ({ database }));
  }
}
