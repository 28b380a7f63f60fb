import { BATCH_ENTITLEMENTS } from '../../api/access';
import { isInForce, Keys, ROLES, type KeyRecord, type Role } from '../../api/keys';
import { timeOf } from '../../api/time';
import { quote, slipFor, suggest } from '../../batch/problems';
import { printJson, table } from '../output';
import { UserError } from '../user-error';
import { openDocuments, readSettings } from './settings';

export interface AddOptions {
  role?: string[];
  entitlement?: string[];
  json?: boolean;
}

const openKeys = async () => new Keys(await openDocuments(readSettings()));
const shown = (record: KeyRecord) => ({
  ...record,
  createdAt: timeOf(record.createdAt),
  revokedAt: timeOf(record.revokedAt),
});

const namesInForce = async (keys: Keys) => (await keys.list()).filter(isInForce).map(({ name }) => name);

function roleNamed(typed: string): Role {
  const plain = (name: string) => name.toLowerCase().replace(/[\s_-]/g, '');
  const role = ROLES.find((known) => plain(known) === plain(typed));
  if (role) return role;
  throw new UserError(`--role: There is no role ${quote(typed)}.${suggest(typed, ROLES)}`);
}

/**
 * Accepts any well-formed entitlement, since the vendor has more than our two, unless it looks like a typo of one of
 * those.
 */
function entitlementNamed(typed: string): string {
  const entitlement = typed.trim().toUpperCase();
  if (!/^[A-Z]+(-[A-Z\d]+)+$/.test(entitlement) || slipFor(entitlement, BATCH_ENTITLEMENTS)) {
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
  if ((await namesInForce(keys)).includes(name)) {
    throw new UserError(`A key named ${quote(name)} is in force. Revoke it first, or choose another name.`);
  }
  const { key, record } = await keys.add({ name, roles, entitlements });
  if (options.json) printJson({ ...shown(record), key });
  else console.log(key);
  console.error(`Added ${quote(name)}. Keep the key now: only its hash is stored.`);
  if (!entitlements.some((one) => BATCH_ENTITLEMENTS.includes(one))) {
    console.error(`It cannot start batch jobs, which need ${BATCH_ENTITLEMENTS.join(' or ')}.`);
  }
}

export async function listKeys({ json }: { json?: boolean }): Promise<void> {
  const records = (await (await openKeys()).list()).map(shown);
  if (json) return printJson(records);
  if (records.length === 0) return console.log('There are no keys.');
  const rows = records.map(({ id, name, roles, entitlements, createdAt, revokedAt }) => {
    const cells = [
      id,
      name,
      roles.join(', '),
      entitlements.join(', '),
      createdAt?.slice(0, 10),
      revokedAt?.slice(0, 10),
    ];
    return cells.map((cell) => cell || '-');
  });
  console.log(table([['ID', 'NAME', 'ROLES', 'ENTITLEMENTS', 'ADDED', 'REVOKED'], ...rows], Infinity).join('\n'));
}

export async function revokeKey(nameOrId: string, { json }: { json?: boolean }): Promise<void> {
  const keys = await openKeys();
  const revoked = await keys.revoke(nameOrId.trim());
  if (revoked.length === 0) {
    throw new UserError(`No key in force has that name or id.${suggest(nameOrId, await namesInForce(keys))}`);
  }
  if (json) return printJson(revoked.map(shown));
  for (const { name } of revoked) console.log(`Revoked ${quote(name)}.`);
}
