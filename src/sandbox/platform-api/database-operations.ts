import { z } from 'zod';
import type { Call, Order } from '../jobs/job';
import { databaseNameSchema } from '../orders/fields';
import { serverWithId } from '../reference/servers';
import { checked, idSchema } from '../refusal';
import { checkNewEdm } from '../tenant/databases';
import type { NewEdm } from '../tenant/tenant';
import { edmAt, exposureSetIdAt } from './uris';

const nameSchema = databaseNameSchema.max(80);
const edmSchema = z.object({ exposureName: z.string().min(1), serverId: idSchema });
const edmImportSchema = z.object({ resourceUri: z.string(), settings: edmSchema.extend({ folderId: idSchema }) });
const rdmImportSchema = z.object({
  resourceUri: z.string(),
  settings: z.object({ folderId: idSchema, rdmName: z.string().min(1) }),
});
const upgradeSchema = z.object({ edmDataVersion: z.union([z.string().min(1), z.number()]) });
const majorVersionSchema = z.string().regex(/^\d+$/, 'Expected a major version, such as "24"');

function newEdm({ objections }: Call, exposureSetId: number, given: z.output<typeof edmSchema>): NewEdm {
  const { exposureName: name, serverId } = given;
  const server = serverWithId(serverId);
  objections.check(nameSchema, name, 'exposureName');
  if (!server) objections.raise('CLIENT-034', `The sandbox has no server ${serverId}.`);
  return { name, exposureSetId, serverId: server?.serverId };
}

export function createEdm(call: Call): Order {
  const { tenant, objections, params, body } = call;
  const given = checked(edmSchema, body);
  const work = { kind: 'createEdm', ...newEdm(call, tenant.exposureSet(Number(params[0])).id, given) } as const;
  checkNewEdm(tenant, work, objections);
  return { name: work.name, work };
}

export function importEdm(call: Call): Order {
  const { tenant, folders, objections, body } = call;
  const { resourceUri, settings } = checked(edmImportSchema, body);
  const edm = newEdm(call, exposureSetIdAt(tenant, resourceUri), settings);
  const work = { kind: 'importEdm', folderId: settings.folderId, ...edm } as const;
  folders.checkComplete(work.folderId, 'EDM');
  checkNewEdm(tenant, work, objections);
  return { name: work.name, type: 'EDM_IMPORT', work };
}

/** An RDM name that is in use is accepted, and the list then has the analyses of both imports under it. */
export function importRdm({ tenant, folders, objections, body }: Call): Order {
  const { resourceUri, settings } = checked(rdmImportSchema, body);
  const { folderId, rdmName: name } = settings;
  const standsAlone = resourceUri.includes('/exposuresets/');
  if (standsAlone) exposureSetIdAt(tenant, resourceUri);
  const edmId = standsAlone ? undefined : edmAt(tenant, resourceUri).id;
  folders.checkComplete(folderId, 'RDM');
  objections.check(nameSchema, name, 'settings.rdmName');
  return { name, type: 'RDM_IMPORT', work: { kind: 'importRdm', folderId, name, edmId } };
}

export function upgradeEdm({ tenant, objections, settings, params, body }: Call): Order {
  const { id: edmId, name } = tenant.edm(Number(params[0]));
  const { edmDataVersion } = checked(upgradeSchema, body);
  objections.check(majorVersionSchema, edmDataVersion, 'edmDataVersion');
  const dataVersion = `${String(edmDataVersion).split('.')[0]}.0.0`;
  return { name, api: settings.upgradeJobs, work: { kind: 'upgradeEdm', edmId, dataVersion } };
}

/** The EDM's analyses are not deleted. */
export function deleteEdm({ tenant, params }: Call): Order {
  const { id: edmId, name } = tenant.edm(Number(params[0]));
  return { name, work: { kind: 'deleteEdm', edmId } };
}
