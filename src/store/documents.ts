import { LRUCache } from 'lru-cache';
import type { Store, StoredObject } from './store';

/** The version of the envelope that every JSON document in the store has. */
const FORMAT = 1;
const CACHE_BYTES = 64 * 1024 * 1024;

/** JSON documents in a store, each with the version of its format. */
export class Documents {
  private readonly cache = new LRUCache<string, { stamp: string; document: unknown }>({ maxSize: CACHE_BYTES });

  constructor(readonly store: Store) {}

  async read<Document>(key: string): Promise<Document | undefined> {
    const bytes = await this.store.get(key);
    return bytes && (this.parse(key, bytes) as Document);
  }

  /**
   * As `read`, but an unchanged document is the same object each time, and must not be changed by the caller.
   * A caller that has just listed the key passes its entry, which saves asking again.
   */
  async readShared<Document>(key: string, listed?: StoredObject): Promise<Document | undefined> {
    const entry = listed ?? (await this.store.head(key));
    if (!entry) return undefined;
    const stamp = `${entry.modifiedAt.getTime()} ${entry.bytes}`;
    const known = this.cache.get(key);
    if (known?.stamp === stamp) return known.document as Document;
    const document = await this.read<Document>(key);
    // S3 keeps times to the second, so a document that young could change again under the same stamp.
    const settled = Date.now() - entry.modifiedAt.getTime() > 2000;
    if (settled) this.cache.set(key, { stamp, document }, { size: Math.max(entry.bytes, 1) });
    return document;
  }

  write(key: string, document: unknown): Promise<void> {
    return this.store.put(key, JSON.stringify({ format: FORMAT, document }));
  }

  /** True for the one caller that created it. */
  create(key: string, document: unknown): Promise<boolean> {
    return this.store.putIfAbsent(key, JSON.stringify({ format: FORMAT, document }));
  }

  private parse(key: string, bytes: Buffer): unknown {
    let envelope: { format?: unknown; document?: unknown } | null;
    try {
      envelope = JSON.parse(bytes.toString()) as typeof envelope;
    } catch (cause) {
      throw new Error(`${key} in the store is damaged: it is not JSON.`, { cause });
    }
    if (envelope?.format === FORMAT) return envelope.document;
    throw new Error(
      `${key} in the store has format ${JSON.stringify(envelope?.format)}, and this release reads ${FORMAT}.`,
    );
  }
}
