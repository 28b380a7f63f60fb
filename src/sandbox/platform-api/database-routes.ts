import { z } from 'zod';
import { list } from '../http/lists';
import type { Exchange, Routes } from '../http/route';
import { DATA_SERVERS, serverWithId } from '../reference/servers';
import { checked, notFound } from '../refusal';
import type { Named } from '../tenant/edm';
import { serverIdOf, type EdmRecord } from '../tenant/tenant';
import { EDM, RISK_DATA } from './uris';

/** Keeps an EDM's `databaseId` apart from its `exposureId`, and from those of RDMs. */
const EDM_DATABASE_ID_BASE = 4_000_000;
const exposureSetSchema = z.object({ exposureSetName: z.string().min(1) });

const databaseNameOf = ({ name, databaseName = `${name}_sandbox` }: EdmRecord): string => databaseName;
const setRow = ({ id, name }: Named): object => ({ exposureSetId: id, exposureSetName: name });

/** An EDM can be used as soon as its job ends, but gets into the lists only after a while. */
function listableEdms({ tenant, settings }: Exchange): EdmRecord[] {
  return tenant.edms.all().filter(({ createdAt = 0 }) => createdAt + settings.edmLagMs <= Date.now());
}

function exposureRow({ tenant }: Exchange, edm: EdmRecord): object {
  return {
    exposureId: edm.id,
    exposureName: edm.name,
    databaseName: databaseNameOf(edm),
    ...setRow(tenant.exposureSet(edm.exposureSetId)),
    ...serverWithId(serverIdOf(edm)),
    uri: `${RISK_DATA}/exposures/${edm.id}`,
  };
}

function databaseRows(exchange: Exchange): { serverId: number }[] {
  const edms = listableEdms(exchange).map((edm) => ({
    databaseId: EDM_DATABASE_ID_BASE + edm.id,
    databaseName: databaseNameOf(edm),
    databaseType: 'EDM',
    serverId: serverIdOf(edm),
  }));
  const rdms = exchange.tenant.rdms
    .all()
    .map(({ id, databaseName, serverId }) => ({ databaseId: id, databaseName, databaseType: 'RDM', serverId }));
  return [...edms, ...rdms];
}

/** Servers, their databases, exposure sets and EDMs. */
export const DATABASE_ROUTES: Routes = {
  [`GET ${RISK_DATA}/dataservers`]: (exchange) => list(exchange, DATA_SERVERS),
  [`GET ${RISK_DATA}/dataservers/:id/databases`]: (exchange) => {
    const id = exchange.id('id');
    if (!serverWithId(id)) notFound('CLIENT-404', `Server ${id}`);
    const rows = databaseRows(exchange).filter(({ serverId }) => serverId === id);
    return list(exchange, rows);
  },
  'GET /platform/admindata/v1/databases': (exchange) => list(exchange, databaseRows(exchange)),

  [`GET ${RISK_DATA}/exposuresets`]: (exchange) => list(exchange, exchange.tenant.exposureSets.all().map(setRow)),
  [`GET ${RISK_DATA}/exposuresets/:id`]: ({ tenant, id }) => ({ body: setRow(tenant.exposureSet(id('id'))) }),
  [`POST ${RISK_DATA}/exposuresets`]: ({ tenant, body }) => {
    const id = tenant.addExposureSet(checked(exposureSetSchema, body).exposureSetName);
    return { status: 201, location: `${RISK_DATA}/exposuresets/${id}` };
  },

  [`GET ${RISK_DATA}/exposures`]: (exchange) => {
    const rows = listableEdms(exchange).map((edm) => exposureRow(exchange, edm));
    return list(exchange, rows);
  },
  [`GET ${EDM}`]: (exchange) => ({ body: exposureRow(exchange, exchange.tenant.edmRecord(exchange.id('exposureId'))) }),
};
