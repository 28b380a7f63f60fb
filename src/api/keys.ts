import { createHash, randomBytes } from 'node:crypto';
import type { Documents } from '../store/documents';
import { layout } from '../store/layout';

export const ROLES = [
  'Underwriter',
  'Technical Underwriter',
  'Underwriter User',
  'Underwriter Admin',
  'Risk Analyst',
  'Portfolio Manager',
  'Cat Modeler',
] as const;
export type Role = (typeof ROLES)[number];

export interface KeyRecord {
  /** Names the key in lists and in the batches that it starts. It is no part of the key. */
  id: string;
  name: string;
  roles: Role[];
  entitlements: string[];
  createdAt: number;
  /** A revoked key stays in the store, so that revoking the last one does not open the service to all. */
  revokedAt?: number;
}

export const isInForce = ({ revokedAt }: KeyRecord): boolean => revokedAt === undefined;

export const newKey = (): string => `pf_${randomBytes(32).toString('base64url')}`;

/** A key is 256 random bits, so a plain hash is enough to keep it from whoever reads the store. */
export const hashOfKey = (key: string): string => createHash('sha256').update(key).digest('hex');

/** The callers' keys. Nothing is cached, so a change holds at once in every process that shares the store. */
export class Keys {
  constructor(private readonly documents: Documents) {}

  /** Gives the key, which cannot be had again. */
  async add(holder: Pick<KeyRecord, 'name' | 'roles' | 'entitlements'>): Promise<{ key: string; record: KeyRecord }> {
    const key = newKey();
    const record = { id: randomBytes(6).toString('hex'), ...holder, createdAt: Date.now() };
    await this.documents.write(layout.key(hashOfKey(key)), record);
    return { key, record };
  }

  async find(key: string): Promise<KeyRecord | undefined> {
    const record = await this.documents.read<KeyRecord>(layout.key(hashOfKey(key)));
    return record && isInForce(record) ? record : undefined;
  }

  async anyAdded(): Promise<boolean> {
    for await (const { key } of this.documents.store.list(layout.keys)) if (key.endsWith('.json')) return true;
    return false;
  }

  /** Oldest first. */
  async list(): Promise<KeyRecord[]> {
    return [...(await this.readAll()).values()].sort((a, b) => a.createdAt - b.createdAt);
  }

  /** Gives the keys with this name or id that were in force. */
  async revoke(nameOrId: string): Promise<KeyRecord[]> {
    const revoked: KeyRecord[] = [];
    for (const [place, record] of await this.readAll()) {
      if (!isInForce(record) || (record.id !== nameOrId && record.name !== nameOrId)) continue;
      revoked.push({ ...record, revokedAt: Date.now() });
      await this.documents.write(place, revoked.at(-1));
    }
    return revoked;
  }

  private async readAll(): Promise<Map<string, KeyRecord>> {
    const records = new Map<string, KeyRecord>();
    for await (const { key } of this.documents.store.list(layout.keys)) {
      const record = key.endsWith('.json') && (await this.documents.read<KeyRecord>(key));
      if (record) records.set(key, record);
    }
    return records;
  }
}
