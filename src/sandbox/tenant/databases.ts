import type { Delivery } from '../jobs/job';
import type { Objections } from '../objections';
import { notFound } from '../refusal';
import { serverIdOf, type NewEdm, type Tenant } from './tenant';

/** Objects to a new EDM if its exposure set has one already, or its name is taken on the same server. */
export function checkNewEdm(tenant: Tenant, edm: NewEdm & { kind: string }, objections: Objections): void {
  const edms = tenant.edms.all();
  if (edms.some(({ exposureSetId }) => exposureSetId === edm.exposureSetId)) {
    const message = `Exposure set ${edm.exposureSetId} has an EDM already, and can hold no second one.`;
    objections.raise('EXPOSURE-SET-013', message);
  }
  const taken = edms.find(
    (other) => other.name.toLowerCase() === edm.name.toLowerCase() && serverIdOf(other) === serverIdOf(edm),
  );
  if (taken) {
    const code = edm.kind === 'importEdm' ? 'UPLOAD-003' : 'DS-507';
    objections.raise(code, `Server ${serverIdOf(edm)} has an EDM "${taken.name}" already.`);
  }
}

/** Appends analyses to an RDM, even ones that it has already, and returns the job's log, which has no `databaseId`. */
export function deliver(tenant: Tenant, delivery: Delivery, most?: number): Record<string, string> {
  const { databaseId, rdmName, serverId } = delivery;
  const rdm =
    databaseId === undefined
      ? tenant.addRdm(rdmName, serverId)
      : (tenant.rdms.get(databaseId) ?? notFound('CLIENT-404', `The RDM ${databaseId}`));
  const arriving = delivery.analysisIds.slice(0, most);
  const mappings = arriving.map((id, index) => `${id}->${rdm.analysisIds.length + index + 1}`);
  tenant.rdms.put(rdm.id, { ...rdm, analysisIds: [...rdm.analysisIds, ...arriving] });
  return { rdmName: rdm.databaseName, analysisIdMappings: mappings.join(',') };
}
