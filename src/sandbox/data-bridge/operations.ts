import { unescape } from 'node:querystring';
import type { Operation } from '../jobs/job';
import { serverWithId } from '../reference/servers';
import { notFound } from '../refusal';
import type { Rdm, Tenant } from '../tenant/tenant';

/** Data Bridge knows an RDM by its server's name and its own whole name. */
export function rdmAt(tenant: Tenant, server: string, name: string): Rdm {
  const found = tenant.rdms
    .all()
    .find(({ serverId, databaseName }) => serverWithId(serverId)?.serverName === server && databaseName === name);
  return found ?? notFound('CLIENT-404', `The RDM "${name}" on the server "${server}"`);
}

export const DELETE_RDM: Operation = {
  method: 'DELETE',
  path: /^\/databridge\/v1\/sql-instances\/([^/]+)\/databases\/([^/]+)$/i,
  api: 'databridge',
  type: 'DELETE_RDM',
  prepare({ tenant, params }) {
    const [server = '', name = ''] = params.map((part) => unescape(part));
    return { name, work: { kind: 'deleteRdm', databaseId: rdmAt(tenant, server, name).id } };
  },
};
