import { randomUUID } from 'node:crypto';
import { closeSync, fsync, linkSync, openSync, renameSync, statSync, unlinkSync, writeFile, type Stats } from 'node:fs';
import fs from 'node:fs/promises';
import path from 'node:path';
import { Readable } from 'node:stream';
import { promisify } from 'node:util';
import { onceFree } from './busy-files';
import { checkKey, checkPrefix, consuming, missingKey, SCRATCH, unusable } from './store';
import type { Store, StoredObject } from './store';

type Body = Uint8Array | string | Readable;

/** Other processes share the folder, so only a temporary file untouched for this long is known to be abandoned. */
const STALE_MS = 60 * 60 * 1000;
const FOLDER_ATTEMPTS = 10;
/** What FAT and some network drives say to a link. EISDIR is Node's name for "incorrect function" on Windows. */
const NO_LINKS = ['ENOTSUP', 'EISDIR'];

const [flush, append] = [promisify(fsync), promisify(writeFile)];

/**
 * Each key is a file. Writes go to a temporary file, are flushed, and then take their name in one step.
 * Only writing and flushing wait for the disk. The other calls of a write cost less than a trip to the thread pool.
 */
export class FolderStore implements Store {
  readonly location: string;
  private readonly scratch: string;
  private nextSweep = 0;

  constructor(folder: string) {
    this.location = path.resolve(folder);
    this.scratch = path.join(this.location, SCRATCH);
  }

  put(key: string, body: Uint8Array | string): Promise<void> {
    return this.write(key, body, renameSync);
  }

  async putIfAbsent(key: string, body: Uint8Array | string): Promise<boolean> {
    let created = false;
    await this.write(key, body, (temporary, file) => {
      try {
        // Unlike a rename, a link never replaces.
        linkSync(temporary, file);
        created = true;
      } catch (error) {
        const { code = '' } = error as NodeJS.ErrnoException;
        if (NO_LINKS.includes(code))
          throw new Error('its drive has no hard links. Use a local disk.', { cause: error });
        if (code !== 'EEXIST') throw error;
      }
      discard(temporary);
    });
    return created;
  }

  putStream(key: string, body: Readable): Promise<void> {
    return consuming(body, () => this.write(key, body, renameSync));
  }

  async get(key: string): Promise<Buffer | undefined> {
    return unlessMissing(() => fs.readFile(this.fileOf(key)));
  }

  async open(key: string, range?: { start: number; end: number }): Promise<Readable> {
    const handle = (await this.head(key)) && (await unlessMissing(() => fs.open(this.fileOf(key))));
    if (!handle) throw missingKey(this, key);
    return handle.createReadStream(range);
  }

  /**
   * Synchronous, because most keys asked for are missing, and `statSync` reports that far more cheaply than a
   * rejection.
   */
  head(key: string): Promise<StoredObject | undefined> {
    return unlessMissing(() => describe(key, statSync(this.fileOf(key), { throwIfNoEntry: false })));
  }

  async *list(prefix: string): AsyncIterable<StoredObject> {
    checkPrefix(prefix);
    const entries = await unlessMissing(() => fs.readdir(path.join(this.location, prefix), { withFileTypes: true }));
    // A folder sorts with its slash, as its keys do.
    const names = (entries ?? []).map((entry) => Buffer.from(entry.isDirectory() ? `${entry.name}/` : entry.name));
    for (const name of names.sort((a, b) => a.compare(b))) {
      const key = prefix + name.toString();
      if (key.endsWith('/')) {
        yield* this.list(key);
      } else {
        const object = await this.head(key);
        if (object) yield object;
      }
    }
  }

  async delete(key: string): Promise<void> {
    // Check that it is a file first: on Windows and macOS, unlinking a folder gives the same error code as a busy file.
    if (!(await this.head(key))) return;
    const file = this.fileOf(key);
    if (await unlessMissing(() => fs.unlink(file).then(yes))) await unlessMissing(() => syncFolder(path.dirname(file)));
  }

  async deleteAll(prefix: string): Promise<void> {
    checkPrefix(prefix);
    let folder = this.fileOf(prefix.slice(0, -1));
    if (!(await unlessMissing(() => fs.stat(folder)))?.isDirectory()) return;
    await fs.rm(folder, { recursive: true, force: true, maxRetries: 10 });
    do folder = path.dirname(folder);
    while (folder !== this.location && (await fs.rmdir(folder).then(yes, () => false)));
    await unlessMissing(() => syncFolder(folder));
  }

  async check(): Promise<void> {
    try {
      discard(await this.stage('probe'));
    } catch (error) {
      throw unusable(this, (error as Error).message, error);
    }
  }

  private fileOf(key: string): string {
    checkKey(key);
    return path.join(this.location, key);
  }

  private async write(key: string, body: Body, name: (temporary: string, file: string) => void) {
    const file = this.fileOf(key);
    const temporary = await this.stage(body);
    try {
      await inFolder(path.dirname(file), () => name(temporary, file));
    } catch (error) {
      discard(temporary);
      throw error;
    }
    await unlessMissing(() => syncFolder(path.dirname(file)));
  }

  /** Writes and flushes a temporary file, and returns its path. */
  private async stage(body: Body): Promise<string> {
    await this.sweep();
    const temporary = path.join(this.scratch, randomUUID());
    const descriptor = await inFolder(this.scratch, () => openSync(temporary, 'wx', 0o600));
    try {
      for await (const chunk of body instanceof Readable ? body : [body])
        await append(descriptor, chunk as Uint8Array | string);
      await flush(descriptor);
      return temporary;
    } catch (error) {
      discard(temporary);
      throw error;
    } finally {
      closeSync(descriptor);
    }
  }

  /** Removes what killed writers left behind. */
  private async sweep(): Promise<void> {
    const now = Date.now();
    if (now < this.nextSweep) return;
    this.nextSweep = now + STALE_MS;
    for (const name of (await unlessMissing(() => fs.readdir(this.scratch))) ?? []) {
      const file = path.join(this.scratch, name);
      const stats = await unlessMissing(() => fs.stat(file));
      if (stats?.isFile() && stats.mtimeMs < now - STALE_MS) discard(file);
    }
  }
}

const yes = () => true;

const describe = (key: string, stats: Stats | undefined): StoredObject | undefined =>
  stats?.isFile() ? { key, bytes: stats.size, modifiedAt: new Date(stats.mtimeMs) } : undefined;

async function ignoring<T>(codes: string[], work: Promise<T>): Promise<T | undefined> {
  try {
    return await work;
  } catch (error) {
    if (codes.includes((error as NodeJS.ErrnoException).code ?? '')) return undefined;
    throw error;
  }
}

function unlessMissing<T>(work: () => T | Promise<T>): Promise<T | undefined> {
  return ignoring(['ENOENT', 'ENOTDIR', 'EISDIR'], onceFree(work));
}

/** Never fails: a write that took effect must not be reported as failed. What stays is swept later. */
function discard(temporary: string): void {
  try {
    unlinkSync(temporary);
  } catch {
    // Gone already, or held open by a scanner on Windows.
  }
}

/**
 * Runs `work`, and creates the folder if it is missing. It loops because a concurrent `deleteAll` can remove an empty
 * folder.
 */
async function inFolder<T>(folder: string, work: () => T | Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      if (attempt > 1) await makeFolder(folder);
      return await onceFree(work);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT' || attempt === FOLDER_ATTEMPTS) throw error;
    }
  }
}

async function makeFolder(folder: string): Promise<void> {
  const parent = path.dirname(folder);
  if (parent === folder) return;
  await inFolder(parent, () => ignoring(['EEXIST'], fs.mkdir(folder, 0o700)));
  await syncFolder(parent);
}

/** A new name outlasts a power cut only once its folder is flushed. Some drives cannot do that. */
async function syncFolder(folder: string): Promise<void> {
  const flushOpened = async (flags: string) => {
    const descriptor = openSync(folder, flags);
    try {
      await flush(descriptor);
    } finally {
      closeSync(descriptor);
    }
  };
  // Windows flushes only what is open for writing, and has many ways to refuse that for a folder.
  if (process.platform === 'win32') await flushOpened('r+').catch(() => undefined);
  else await ignoring(['EINVAL', 'ENOTSUP'], flushOpened('r'));
}
