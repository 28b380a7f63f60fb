import type { Documents } from './documents';

/**
 * A document that several processes change. Each change is a new key that only one writer can create, so of two
 * changes to the same version exactly one succeeds, on a store that can do no more than "write if absent".
 */
export class Versions<Document> {
  constructor(
    private readonly documents: Documents,
    private readonly keyOf: (version: number) => string,
  ) {}

  /** Versions count from 0, with no gaps. */
  async latest(): Promise<{ version: number; document: Document } | undefined> {
    const exists = async (version: number) => (await this.documents.store.head(this.keyOf(version))) !== undefined;
    let [present, absent] = [-1, 0];
    while (await exists(absent)) [present, absent] = [absent, 2 * absent + 1];
    while (absent - present > 1) {
      const middle = Math.floor((present + absent) / 2);
      if (await exists(middle)) present = middle;
      else absent = middle;
    }
    const document = present < 0 ? undefined : await this.read(present);
    return document && { version: present, document };
  }

  read(version: number): Promise<Document | undefined> {
    return this.documents.read<Document>(this.keyOf(version));
  }

  /** False if another writer was first. */
  create(version: number, document: Document): Promise<boolean> {
    return this.documents.create(this.keyOf(version), document);
  }

  /** Applies `change` to the latest version, again if another writer was first. */
  async update(change: (latest: Document | undefined) => Document): Promise<void> {
    for (;;) {
      const latest = await this.latest();
      if (await this.create((latest?.version ?? -1) + 1, change(latest?.document))) return;
    }
  }
}
