import { lobsOf } from './platform-api/treaty-routes';
import { serverWithId } from './reference/servers';
import type { Edm } from './tenant/edm';
import { serverIdOf, type Tenant } from './tenant/tenant';

const portfoliosOf = (edm: Edm): object[] =>
  edm.portfolios.all().map(({ id, name }) => ({
    id,
    name,
    edm: edm.name,
    accounts: edm.accountsIn(edm.scope('portfolio', id)).map(({ number }) => number),
  }));

const treatiesOf = (edm: Edm): object[] =>
  edm.treaties.all().map((treaty) => {
    const { id, name, number, terms } = treaty;
    return { id, name, number, edm: edm.name, terms, lobs: lobsOf(edm, treaty).map(({ lobName }) => lobName) };
  });

/** All that the tenant has, by name and without pages, so that a test can tell that nothing was made twice. */
export function listMade(tenant: Tenant): object {
  const edms = tenant.allEdms();
  return {
    exposureSets: tenant.exposureSets.all(),
    edms: tenant.edms.all().map((edm) => {
      const { id, name, exposureSetId, dataVersion } = edm;
      return { id, name, exposureSetId, server: serverWithId(serverIdOf(edm))?.serverName, dataVersion };
    }),
    portfolios: edms.flatMap(portfoliosOf),
    treaties: edms.flatMap(treatiesOf),
    tags: tenant.tags.all(),
    analyses: tenant.analyses.all().map(({ id, name, type, edmId, treatyIds = [], tagIds = [] }) => {
      const edm = edms.find((candidate) => candidate.id === edmId);
      const treaties = treatyIds.map((treatyId) => edm?.treaties.get(treatyId)?.name);
      return { id, name, type, edm: edm?.name, treaties, tags: tagIds.map((tagId) => tenant.tags.get(tagId)?.name) };
    }),
    rdms: tenant.rdms.all().map(({ serverId, ...rdm }) => ({
      ...rdm,
      server: serverWithId(serverId)?.serverName,
      analyses: rdm.analysisIds.map((id) => tenant.analyses.get(id)?.name),
    })),
    importedRdms: tenant.importedRdms.all(),
  };
}
