import { LRUCache } from 'lru-cache';
import pLimit from 'p-limit';
import type { Store } from './store';

const CACHE_BYTES = 64 * 1024 * 1024;
const READS_AT_ONCE = 32;
/** A few reads from one batch are the inputs of its activities. More than that is likely a replay. */
const READS_BEFORE_READING_AHEAD = 3;
const REMEMBERED_MS = 10 * 60_000;

/** The payloads of one batch. */
interface Folder {
  /** The size of each that is known to be stored. */
  sizes: Promise<Map<string, number>>;
  reads: number;
}

/**
 * A replay stores and fetches a batch's payloads one after another, and must be over within a workflow task's 10 s.
 * So this stores none that is there already, and fetches many at once. A payload's key is its hash: it never changes.
 */
export class PayloadCache {
  private readonly folders = new LRUCache<string, Folder>({ max: 1000, ttl: REMEMBERED_MS });
  private readonly contents = new LRUCache<string, Promise<Buffer | undefined>>({
    maxSize: CACHE_BYTES,
    ttl: REMEMBERED_MS,
    ttlAutopurge: true,
  });
  private readonly limit = pLimit(READS_AT_ONCE);

  constructor(private readonly store: Store) {}

  async put(key: string, bytes: Buffer): Promise<void> {
    const sizes = await this.folderOf(key).sizes;
    if (!sizes.has(key)) await this.store.putIfAbsent(key, bytes);
    sizes.set(key, bytes.length);
  }

  async get(key: string): Promise<Buffer | undefined> {
    const folder = this.folderOf(key);
    if (++folder.reads === READS_BEFORE_READING_AHEAD) this.readAhead(await folder.sizes);
    return (await this.contents.get(key)) ?? this.store.get(key);
  }

  private folderOf(key: string): Folder {
    const prefix = key.slice(0, key.lastIndexOf('/') + 1);
    const known = this.folders.get(prefix);
    if (known) return known;
    const folder = { sizes: this.list(prefix).catch(() => new Map<string, number>()), reads: 0 };
    this.folders.set(prefix, folder);
    return folder;
  }

  private async list(prefix: string): Promise<Map<string, number>> {
    const sizes = new Map<string, number>();
    for await (const { key, bytes } of this.store.list(prefix)) sizes.set(key, bytes);
    return sizes;
  }

  /** Prefetches the smallest payloads first: each saves one round trip, so this saves the most for the memory. */
  private readAhead(sizes: Map<string, number>): void {
    let room = CACHE_BYTES / 2;
    for (const [key, size] of [...sizes].sort((a, b) => a[1] - b[1])) {
      if ((room -= size) < 0) return;
      if (this.contents.has(key)) continue;
      const bytes = this.limit(() => this.store.get(key)).catch(() => undefined);
      this.contents.set(key, bytes, { size: Math.max(size, 1) });
    }
  }
}
