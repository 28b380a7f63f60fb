import { createHash } from 'node:crypto';
import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import type { FileParts } from '../../records/downloads';
import { Archive } from '../../table/zip';
import { BadDownload } from './source';

const ZIP = { name: /\.(zip|xlsx)$/i, magic: '504b0304' };
const GZIP = { name: /\.t?gz$/i, magic: '1f8b08' };

const brokenArchive = (cause: string) => new BadDownload(`The file is a broken archive: ${cause}.`);

async function verifyGzip(content: Readable): Promise<void> {
  const nowhere = new Writable({ write: (_chunk, _encoding, done) => done() });
  await pipeline(content, createGunzip(), nowhere).catch((error: NodeJS.ErrnoException) => {
    throw error.code?.startsWith('Z_') ? brokenArchive(error.message) : error;
  });
}

/** Verifies the checksums of a stored zip or gzip file, and returns the SHA-256 of any file. */
export async function checkFile(parts: FileParts, name: string, bytes: number, signal: AbortSignal): Promise<string> {
  const open = (range = { start: 0, end: bytes - 1 }) =>
    Readable.from(parts.read(range), { signal, objectMode: false });
  const hash = createHash('sha256');
  let start: string | undefined;
  for await (const chunk of open() as AsyncIterable<Buffer>) {
    start ??= chunk.toString('hex', 0, 4);
    hash.update(chunk);
  }
  const is = (kind: typeof ZIP) => kind.name.test(name) || start?.startsWith(kind.magic);
  if (is(ZIP))
    await Archive.verify({ name, bytes, open: (range) => Promise.resolve(open(range)), signal }, brokenArchive);
  else if (is(GZIP)) await verifyGzip(open());
  return hash.digest('hex');
}
