import { createHash, randomUUID } from 'node:crypto';
import { Readable } from 'node:stream';
import pLimit from 'p-limit';
import { LIMITS } from '../batch/limits';
import { CODES, quote } from '../batch/problems';
import { FILE_ID, type StoredFile } from '../batch/records';
import type { Documents } from '../store/documents';
import { layout } from '../store/layout';
import { Refused } from './http/refusal';
import type { Shelf, Wants } from './planning/shelf';

const READS_AT_ONCE = 16;
/** More than the tasks of one batch can name. */
const MOST_SHELVED = 4 * LIMITS.tasks;

export function checkFileSize(bytes: number): void {
  if (bytes > LIMITS.fileBytes) {
    throw new Refused(413, CODES.overLimit, `A file holds ${LIMITS.fileBytes / 1024 ** 3} GB at most.`);
  }
}

/** The files that callers store for their imports. */
export class Uploads {
  constructor(private readonly documents: Documents) {}

  async has(fileId: string): Promise<boolean> {
    return FILE_ID.test(fileId) && (await this.documents.store.head(layout.file(fileId))) !== undefined;
  }

  /**
   * Loads the files that a planner asks for into `shelf`. A cycle and its lists together have the size limit of a
   * request.
   */
  async shelve({ records, contents }: Wants, shelf: Shelf): Promise<void> {
    if (records.length + contents.length > MOST_SHELVED) {
      throw new Refused(413, CODES.overLimit, `A request names ${MOST_SHELVED} files at most.`);
    }
    const read = (fileId: string) => this.documents.read<StoredFile>(layout.file(fileId));
    const shelveRecord = async (fileId: string) => {
      const file = await read(fileId);
      shelf.set(fileId, file && { name: file.name, sha256: file.sha256 });
    };
    const limit = pLimit(READS_AT_ONCE);
    await Promise.all(records.map((fileId) => limit(shelveRecord, fileId)));
    let bytes = [...shelf.values()].reduce((sum, file) => sum + (file?.content?.length ?? 0), 0);
    for (const fileId of contents) {
      const file = await read(fileId);
      if (file && (bytes += file.bytes) > LIMITS.requestBytes) {
        const rule = `A cycle and its lists hold ${LIMITS.requestBytes / 1024 ** 2} MB at most`;
        throw new Refused(413, CODES.overLimit, `${rule}, and ${quote(file.name)} takes them past that.`);
      }
      const content = file && (await this.documents.store.get(file.content));
      shelf.set(fileId, content && { name: file.name, sha256: file.sha256, content });
    }
  }

  /** Streams a file into the store, one chunk in memory at a time. Stores nothing if the upload fails. */
  async add(name: string, chunks: AsyncIterable<Buffer>): Promise<StoredFile> {
    const hash = createHash('sha256');
    let bytes = 0;
    async function* measured(): AsyncGenerator<Buffer> {
      for await (const chunk of chunks) {
        checkFileSize((bytes += chunk.length));
        hash.update(chunk);
        yield chunk;
      }
      if (bytes === 0) throw new Refused(400, 'IMP-001', 'The file is empty.');
    }
    const content = layout.content(randomUUID());
    await this.documents.store.putStream(content, Readable.from(measured(), { objectMode: false }));

    // The same file gets the same id, so that a request which is sent again is the same request.
    const sha256 = hash.digest('hex');
    const fileId = createHash('sha256').update(`${sha256} ${name}`).digest('hex').slice(0, 32);
    return this.keepOneCopy({ fileId, name, bytes, sha256, content });
  }

  private async keepOneCopy(own: StoredFile): Promise<StoredFile> {
    const { documents } = this;
    const key = layout.file(own.fileId);
    if (await documents.create(key, own)) return own;
    const earlier = await documents.read<StoredFile>(key);
    const kept = earlier && (await documents.store.head(earlier.content))?.bytes === own.bytes ? earlier : own;
    // Written again in any case: pruning goes by the age of this record.
    await documents.write(key, kept);
    if (kept !== own) await documents.store.delete(own.content);
    return kept;
  }
}
