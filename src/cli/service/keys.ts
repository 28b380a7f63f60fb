import { BATCH_ENTITLEMENTS } from '../../api/access';
import { Keys, ROLES, type KeyRecord, type Role } from '../../api/keys';
import { quote, suggest } from '../../batch/problems';
import { UserError } from '../user-error';
import { openDocuments, readSettings } from './settings';

export interface AddOptions {
  role?: string[];
  entitlement?: string[];
  json?: boolean;
}

const openKeys = async () => new Keys(await openDocuments(readSettings()));
const timeOf = (ms: number | undefined) => (ms === undefined ? undefined : new Date(ms).toISOString());
const shown = (record: KeyRecord) => ({
  ...record,
  createdAt: timeOf(record.createdAt),
  revokedAt: timeOf(record.revokedAt),
});

function roleNamed(typed: string): Role {
  const plain = (name: string) => name.toLowerCase().replace(/[\s_-]/g, '');
  const role = ROLES.find((known) => plain(known) === plain(typed));
  if (role) return role;
  throw new UserError(`--role: There is no role ${quote(typed)}.${suggest(typed, ROLES)}`);
}

/** The vendor has more entitlements than the two that count here, so any of the right form is kept. */
function entitlementNamed(typed: string): string {
  const entitlement = typed.trim().toUpperCase();
  if (!/^[A-Z]+(-[A-Z\d]+)+$/.test(entitlement)) {
    throw new UserError(`--entitlement: ${quote(typed)} is not an entitlement.${suggest(typed, BATCH_ENTITLEMENTS)}`);
  }
  return entitlement;
}

export async function addKey(typedName: string, options: AddOptions): Promise<void> {
  const name = typedName.trim();
  if (!/^[^\p{Cc}\p{Cf}]{1,100}$/u.test(name))
    throw new UserError("A key's name has 1 to 100 characters, on one line.");
  const roles = [...new Set(options.role?.map(roleNamed))];
  const entitlements = [...new Set(options.entitlement?.map(entitlementNamed))];
  const keys = await openKeys();
  if ((await keys.list()).some((other) => other.name === name && other.revokedAt === undefined)) {
    throw new UserError(`A key named ${quote(name)} is in force. Revoke it first, or choose another name.`);
  }
  const { key, record } = await keys.add({ name, roles, entitlements });
  console.log(options.json ? JSON.stringify({ ...shown(record), key }, null, 2) : key);
  console.error(`Added ${quote(name)}. Keep the key now: only its hash is stored.`);
  if (!entitlements.some((one) => BATCH_ENTITLEMENTS.includes(one))) {
    console.error(`It cannot start batch jobs, which need ${BATCH_ENTITLEMENTS.join(' or ')}.`);
  }
}

export async function listKeys({ json }: { json?: boolean }): Promise<void> {
  const records = (await (await openKeys()).list()).map(shown);
  if (json) return console.log(JSON.stringify(records, null, 2));
  if (records.length === 0) return console.log('There are no keys.');
  const rows = [
    ['ID', 'NAME', 'ROLES', 'ENTITLEMENTS', 'ADDED', 'REVOKED'],
    ...records.map(({ id, name, roles, entitlements, createdAt, revokedAt }) =>
      [id, name, roles.join(', '), entitlements.join(', '), createdAt?.slice(0, 10), revokedAt?.slice(0, 10)].map(
        (cell) => cell || '-',
      ),
    ),
  ];
  const widthOf = (column: number) => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  for (const row of rows)
    console.log(
      row
        .map((cell, column) => cell.padEnd(widthOf(column)))
        .join('  ')
        .trimEnd(),
    );
}

export async function revokeKey(nameOrId: string, { json }: { json?: boolean }): Promise<void> {
  const keys = await openKeys();
  const revoked = await keys.revoke(nameOrId.trim());
  if (revoked.length === 0) {
    const names = (await keys.list()).filter(({ revokedAt }) => revokedAt === undefined).map(({ name }) => name);
    throw new UserError(`No key in force has that name or id.${suggest(nameOrId, names)}`);
  }
  console.log(
    json
      ? JSON.stringify(revoked.map(shown), null, 2)
      : revoked.map(({ name }) => `Revoked ${quote(name)}.`).join('\n'),
  );
}
