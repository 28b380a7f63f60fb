import { join } from 'node:path';
import { Access } from './access';
import { DELETE_RDM } from './data-bridge/operations';
import { Faults } from './faults';
import { Folders } from './imports/folders';
import { Engine } from './jobs/engine';
import type { Operation } from './jobs/job';
import { Journal } from './journal';
import { LEGACY_OPERATIONS } from './legacy-api/operations';
import { PLATFORM_OPERATIONS } from './platform-api/operations';
import { ObjectStore } from './s3/objects';
import type { SandboxSettings } from './settings';
import { seed } from './tenant/seed';
import { Tenant } from './tenant/tenant';

export interface RecordedRequest {
  method: string;
  path: string;
  headers: object;
  /** Null until a reply has gone out, and for ever if none does. */
  status: number | null;
}

/** Everything that one sandbox knows. Only what is in the journal outlasts the process. */
export interface State {
  journal: Journal;
  store: ObjectStore;
  access: Access;
  tenant: Tenant;
  folders: Folders;
  engine: Engine;
  operations: Operation[];
  settings: SandboxSettings;
  faults: Faults;
  traffic: { recent: RecordedRequest[]; submits: number; statusCalls: number };
}

export function openState(folder: string, durable: boolean, settings: SandboxSettings, apiKey?: string): State {
  const journal = new Journal(durable ? join(folder, 'journal.jsonl') : undefined);
  const store = new ObjectStore(journal, join(folder, 'objects'));
  const tenant = new Tenant(journal);
  seed(tenant);
  journal.commit();
  const folders = new Folders(journal, store, settings);
  const operations = [...PLATFORM_OPERATIONS, ...LEGACY_OPERATIONS, DELETE_RDM];
  const parts = { journal, tenant, folders, settings, operations, faults: new Faults() };
  const access = new Access(journal, settings, apiKey);
  return { ...parts, store, access, engine: new Engine(parts), traffic: { recent: [], submits: 0, statusCalls: 0 } };
}
