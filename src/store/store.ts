import { randomUUID } from 'node:crypto';
import type { Readable } from 'node:stream';

export interface StoredObject {
  key: string;
  bytes: number;
  modifiedAt: Date;
}

/**
 * Bytes under '/'-separated keys. A write is seen whole or not at all, and is durable once it resolves.
 * A key must not also be the folder of another key: with `a/b` stored, `a` cannot be.
 */
export interface Store {
  /** The folder, or `s3://bucket/prefix`. */
  readonly location: string;
  put(key: string, body: Uint8Array | string): Promise<void>;
  /** True for the one caller that created the key. */
  putIfAbsent(key: string, body: Uint8Array | string): Promise<boolean>;
  /** Stores nothing if the source fails, and destroys the source if the store does. */
  putStream(key: string, body: Readable): Promise<void>;
  get(key: string): Promise<Buffer | undefined>;
  /** Rejects if the key is missing. The range includes its `end`, and must start inside the object. */
  open(key: string, range?: { start: number; end: number }): Promise<Readable>;
  head(key: string): Promise<StoredObject | undefined>;
  /**
   * Everything under a prefix that ends in '/', at any depth, in ascending order of the keys' UTF-8 bytes.
   * It reads a folder or a page at a time, so a caller that stops early does not pay for the rest.
   */
  list(prefix: string): AsyncIterable<StoredObject>;
  /** A missing key is no error. */
  delete(key: string): Promise<void>;
  deleteAll(prefix: string): Promise<void>;
  /** Rejects with a plain message if the store cannot be used. */
  check(): Promise<void>;
}

/** Where the backends keep their own unfinished writes and probes. No key may start with it. */
export const SCRATCH = '.tmp';

/** How many calls one piece of work has under way in a store. */
export const CALLS_AT_ONCE = 32;

/** For working through a listing several entries at a time. */
export async function* inGroups<Entry>(entries: AsyncIterable<Entry>, size = CALLS_AT_ONCE): AsyncIterable<Entry[]> {
  const group: Entry[] = [];
  for await (const entry of entries) if (group.push(entry) === size) yield group.splice(0);
  if (group.length > 0) yield group;
}

export function checkKey(key: string): void {
  const parts = key.split('/');
  // A backslash separates folders on Windows.
  const unsafe = (part: string) => part === '' || part === '.' || part === '..' || /[\\\p{Cc}]/u.test(part);
  if (parts.some(unsafe) || parts[0]?.toLowerCase() === SCRATCH) {
    throw new Error(
      `${JSON.stringify(key)} is not a valid store key: it must be names joined by '/', without '.', '..', ` +
        `backslashes or control characters, and outside ${SCRATCH}.`,
    );
  }
}

export function checkPrefix(prefix: string): void {
  if (!prefix.endsWith('/')) throw new Error(`The store prefix ${JSON.stringify(prefix)} must end in '/'.`);
  checkKey(prefix.slice(0, -1));
}

/** Rejects if the store lets a key be created twice, as an S3 server does that ignores `If-None-Match`. */
export async function checkCreatesOnce(store: Store): Promise<void> {
  const key = `probe-${randomUUID()}`;
  const probe = async () => {
    await store.putIfAbsent(key, 'first');
    const isCreatedTwice = await store.putIfAbsent(key, 'second');
    await store.delete(key);
    return isCreatedTwice;
  };
  if (!(await probe().catch((error: Error) => Promise.reject(unusable(store, error.message, error))))) return;
  const reason =
    'it ignores "If-None-Match: *" on a write, so a job could be paid for twice. Use a server that honours it.';
  throw unusable(store, reason, undefined);
}

export function missingKey(store: Store, key: string): Error {
  return new Error(`The store at ${store.location} has no ${key}.`);
}

export function unusable(store: Store, reason: string, cause: unknown): Error {
  return new Error(`The store at ${store.location} cannot be used: ${reason}`, { cause });
}

/**
 * Runs a write that starts reading `source` only after some waiting. An error of the source meanwhile must not go
 * unhandled (the reader meets it later), and a write that fails must not leave the source open.
 */
export async function consuming(source: Readable, write: () => Promise<unknown>): Promise<void> {
  source.on('error', () => undefined);
  try {
    await write();
  } catch (error) {
    source.destroy();
    throw error;
  }
}
