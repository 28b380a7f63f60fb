import { createHash, randomUUID } from 'node:crypto';
import { Readable } from 'node:stream';
import { LIMITS } from '../batch/limits';
import { CODES } from '../batch/problems';
import { FILE_ID, type StoredFile } from '../batch/records';
import type { Documents } from '../store/documents';
import { layout } from '../store/layout';
import { Refused } from './http/refusal';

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

  /** Holds one chunk at a time, and keeps nothing if the chunks fail. */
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
