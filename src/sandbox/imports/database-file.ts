import { z } from 'zod';
import { MODEL_PROFILES } from '../reference/models';
import { checked, refuse } from '../refusal';
import type { Edm } from '../tenant/edm';
import { perilOfProfile } from '../tenant/regions';
import { addBook } from '../tenant/seed';
import type { Tenant } from '../tenant/tenant';

// The sandbox cannot open a SQL Server file. A file's first line may say what it holds, and otherwise it holds a sample.

const MARK = 'SANDBOX ';
const MAX_LINE_BYTES = 1024 * 1024;

const profileSchema = z.string().transform((name, context) => {
  const profile = MODEL_PROFILES.find((candidate) => candidate.name === name);
  if (!profile) context.addIssue('No such model profile');
  return profile ?? z.NEVER;
});
const contentsSchema = z.strictObject({
  portfolios: z
    .array(z.strictObject({ name: z.string(), accounts: z.array(z.string()), geocoded: z.boolean().default(false) }))
    .prefault([{ name: 'Imported book', accounts: ['Quayside Clinics', 'Upland Dairies'] }]),
  analyses: z
    .array(z.strictObject({ name: z.string(), modelProfile: profileSchema, regions: z.boolean().default(true) }))
    .prefault([
      { name: 'Imported hurricane', modelProfile: 'US Hurricane' },
      { name: 'Imported earthquake', modelProfile: 'US Earthquake' },
    ]),
});

export type DatabaseContents = z.output<typeof contentsSchema>;

/** Reads only the start of the file, whatever its size. */
export async function readDatabaseFile(open: () => AsyncIterable<Buffer> | undefined): Promise<DatabaseContents> {
  let start = Buffer.alloc(0);
  for await (const chunk of open() ?? []) {
    start = Buffer.concat([start, chunk]);
    if (start.includes('\n') || start.length > MAX_LINE_BYTES) break;
  }
  if (start.length === 0) refuse('IMP-001', 'The database file is empty.');
  const [line = ''] = start.toString().split('\n', 1);
  const described: unknown = line.startsWith(MARK) ? JSON.parse(line.slice(MARK.length)) : {};
  return checked(contentsSchema, described, 'file', 'FILE-007');
}

export function loadEdm(edm: Edm, { portfolios }: DatabaseContents): void {
  for (const { name, accounts, geocoded } of portfolios) {
    const scope = addBook(edm, name, accounts);
    if (geocoded) edm.geocode(scope);
  }
}

/** As on a tenant, the analyses arrive without their rate schemes. */
export function loadRdm(
  tenant: Tenant,
  { name: sourceRdmName, edmId }: { name: string; edmId?: number },
  { analyses }: DatabaseContents,
  at: number,
): void {
  tenant.addImportedRdm(sourceRdmName);
  for (const { name, modelProfile, regions } of analyses) {
    const peril = perilOfProfile(modelProfile);
    const isPlt = peril.petId !== undefined;
    const engine = { type: isPlt ? 'HD' : 'DLM', isPlt, engineVersion: peril.engineVersion };
    const origin = { edmId, sourceRdmName, currencyCode: 'USD' };
    tenant.addAnalysis({ name, level: 'portfolio', perils: regions ? [peril] : [], ...engine, ...origin }, at);
  }
}
