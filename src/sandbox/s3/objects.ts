import { createHash, randomUUID } from 'node:crypto';
import { createReadStream, createWriteStream, mkdirSync, openSync, rmSync, type ReadStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { Journal, Table } from '../journal';

/** Bytes on disk, under a random name: no key ever becomes a path. */
export interface Blob {
  file: string;
  bytes: number;
  etag: string;
  sha256: string;
}

export interface StoredObject extends Blob {
  key: string;
  modifiedAt: number;
  /** The content type and user metadata, given back on a read. */
  headers: Record<string, string>;
}

export interface MultipartUpload {
  uploadId: string;
  bucket: string;
  key: string;
  headers: Record<string, string>;
}

export class ObjectStore {
  readonly uploads: Table<MultipartUpload>;

  constructor(
    private readonly journal: Journal,
    private readonly folder: string,
  ) {
    mkdirSync(folder, { recursive: true });
    this.uploads = journal.table('multipart');
  }

  objects(bucket: string): Table<StoredObject> {
    return this.journal.table(`objects/${bucket}`);
  }

  parts(uploadId: string): Table<Blob> {
    return this.journal.table(`parts/${uploadId}`);
  }

  /** Leaves nothing behind if the source fails. */
  async write(source: AsyncIterable<Buffer>): Promise<Blob> {
    const file = randomUUID();
    const [md5, sha256] = [createHash('md5'), createHash('sha256')];
    let bytes = 0;
    async function* measured(): AsyncGenerator<Buffer> {
      for await (const chunk of source) {
        bytes += chunk.length;
        md5.update(chunk);
        sha256.update(chunk);
        yield chunk;
      }
    }
    const path = join(this.folder, file);
    try {
      await pipeline(measured, createWriteStream(path, { fd: openSync(path, 'w') }));
    } catch (error) {
      this.discard({ file });
      throw error;
    }
    return { file, bytes, etag: `"${md5.digest('hex')}"`, sha256: sha256.digest('hex') };
  }

  /** Opens the file at once, so that the reader is safe from an overwrite. */
  read(blob: Blob, range?: { start: number; end: number }): ReadStream {
    const path = join(this.folder, blob.file);
    return createReadStream(path, { fd: openSync(path, 'r'), ...range });
  }

  /** Puts a row in the place of another, or with no row deletes it, and frees the old bytes. */
  replace<Row extends Blob>(table: Table<Row>, key: string | number, row?: Row): void {
    const old = table.get(key);
    if (row) table.put(key, row);
    else table.delete(key);
    if (old) this.journal.afterCommit(() => this.discard(old));
  }

  endUpload(uploadId: string): void {
    const parts = this.parts(uploadId);
    for (const number of parts.keys()) this.replace(parts, number);
    this.uploads.delete(uploadId);
  }

  discard({ file }: Pick<Blob, 'file'>): void {
    // On Windows a scanner may have it open, and only a recursive removal tries again.
    rmSync(join(this.folder, file), { force: true, recursive: true, maxRetries: 3 });
  }
}
