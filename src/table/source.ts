import { createReadStream } from 'node:fs';
import { access, constants, stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { addAbortSignal, Readable } from 'node:stream';
import type { ByteRange, SourceFile, Watcher } from './types';

const CHUNK_BYTES = 64 * 1024;

export type WatchedFile = SourceFile & Watcher;

export async function localFile(path: string): Promise<SourceFile> {
  const stats = await access(path, constants.R_OK)
    .then(() => stat(path))
    .catch((cause: NodeJS.ErrnoException) => {
      const missing = cause.code === 'ENOENT' || cause.code === 'ENOTDIR';
      throw new Error(`Cannot read ${path}: ${missing ? 'there is no such file' : cause.message}.`, { cause });
    });
  if (stats.isDirectory()) throw new Error(`Cannot read ${path}: it is a folder, not a file.`);
  if (!stats.isFile()) throw new Error(`Cannot read ${path}: it is a pipe or a device. Save its content to a file.`);
  return { name: basename(path), bytes: stats.size, open: (range) => Promise.resolve(createReadStream(path, range)) };
}

/** A file whose bytes are all at hand. */
export function heldFile(name: string, bytes: Uint8Array): SourceFile {
  const open = (range?: ByteRange) => Readable.from([range ? bytes.subarray(range.start, range.end + 1) : bytes]);
  return { name, bytes: bytes.length, open: (range) => Promise.resolve(open(range)) };
}

export function watch(file: SourceFile, { signal, onProgress }: Watcher): WatchedFile {
  return { name: file.name, bytes: file.bytes, open: (range) => file.open(range), signal, onProgress };
}

/** The file's bytes in small chunks. Throws if they are not as many as promised, so a cut stream never looks whole. */
export async function* readBytes(file: WatchedFile, range?: ByteRange): AsyncGenerator<Buffer> {
  file.signal?.throwIfAborted();
  const expected = range ? range.end - range.start + 1 : file.bytes;
  if (range && expected <= 0) return;
  const stream = await file.open(range);
  if (file.signal) addAbortSignal(file.signal, stream);
  let read = 0;
  for await (const data of stream as AsyncIterable<Uint8Array>) {
    for (let at = 0; at < data.length; at += CHUNK_BYTES) {
      file.signal?.throwIfAborted();
      const chunk = Buffer.from(data.buffer, data.byteOffset + at, Math.min(CHUNK_BYTES, data.length - at));
      read += chunk.length;
      file.onProgress?.({ file: file.name, bytesRead: (range?.start ?? 0) + read, bytes: file.bytes });
      yield chunk;
    }
  }
  if (read !== expected) throw new Error(`Reading ${file.name} gave ${read} bytes where ${expected} were expected.`);
}

/** Up to `length` bytes from `start`; fewer if the file ends first. */
export async function readSlice(file: WatchedFile, start: number, length: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  const range = { start, end: Math.min(start + length, file.bytes) - 1 };
  for await (const chunk of readBytes(watch(file, { signal: file.signal }), range)) chunks.push(chunk);
  return Buffer.concat(chunks);
}
