import { z } from 'zod';
import { idSchema, notFound, refuse } from '../refusal';
import { accountsEdited, readEdits } from '../tenant/bulk-edit';
import { EVENT_RATE_SCHEMES, MODEL_PROFILES, OUTPUT_PROFILES } from '../tenant/seed';
import type { Analysis, Edm, Scope, Tenant } from '../tenant/tenant';
import type { Order } from './job';

// The rules that both APIs share, once each has read its own request shape.

const MAX_RDM_ANALYSES = 100;

export const analysisNameSchema = z.string().max(64);
export const layersSchema = z.array(z.looseObject({})).min(1);
export const idsSchema = z.array(idSchema);
export const profileFields = {
  modelProfileId: idSchema.nullish(),
  outputProfileId: idSchema.nullish(),
  eventRateSchemeId: idSchema.nullish(),
};

export function editOrder(edm: Edm, body: unknown): Order {
  const edits = readEdits(body);
  accountsEdited(edm, edits);
  return { name: `Bulk edit of ${edm.name}`, work: { kind: 'edit', edmId: edm.id, edits } };
}

export function geohazOrder(tenant: Tenant, scope: Scope): Order {
  const edm = tenant.edm(scope.edmId);
  const name = `${edm.name}: ${scope.level.toUpperCase()}: ${edm[scope.level](scope.id).name}`;
  return { name, work: { kind: 'geohaz', scope } };
}

export function checkRateScheme(id: number): void {
  if (!EVENT_RATE_SCHEMES.some((scheme) => scheme.eventRateSchemeId === id)) {
    refuse('CLIENT-034', `The sandbox has no event rate scheme ${id}.`);
  }
}

interface ModelRequest extends z.output<z.ZodObject<typeof profileFields>> {
  type: string;
  name?: string | null;
  treatyIds?: number[] | null;
}

export function modelOrder(edm: Edm, scope: Scope, request: ModelRequest): Order {
  const { type, modelProfileId, outputProfileId, eventRateSchemeId } = request;
  if (!MODEL_PROFILES.some(({ id }) => id === modelProfileId)) {
    refuse('PLATFORM-016', `modelProfileId: the sandbox has no model profile ${modelProfileId ?? 'without an id'}.`);
  }
  if (typeof outputProfileId === 'number' && !OUTPUT_PROFILES.some(({ id }) => id === outputProfileId)) {
    refuse('PLATFORM-017', `outputProfileId: the sandbox has no output profile ${outputProfileId}.`);
  }
  if (typeof eventRateSchemeId === 'number') checkRateScheme(eventRateSchemeId);
  for (const id of request.treatyIds ?? []) {
    if (!edm.table('treaties').get(id)) notFound('CLIENT-404', `Treaty ${id} of ${edm.name}`);
  }
  const name = request.name ?? edm[scope.level](scope.id).name;
  return { name, type, work: { kind: 'analyse', scope, analysis: { name, type, level: scope.level, edmId: edm.id } } };
}

/** An order for an analysis that is made from another. */
export function derivedOrder({ level, edmId, type }: Analysis, name: string): Order {
  return { name, work: { kind: 'analyse', analysis: { name, type, level, edmId } } };
}

export function groupOrder(members: Analysis[], name: string): Order {
  const [first] = members;
  if (!first) return refuse('CLIENT-034', 'A group needs at least one analysis.');
  const level = members.every((member) => member.level === 'account') ? 'account' : 'portfolio';
  return { ...derivedOrder({ ...first, level, type: 'GROUP' }, name), name: `Create Group: ${name}` };
}

export function marginalImpactOrder(base: Analysis, accounts: Analysis[], name = base.name): Order {
  if (base.level !== 'portfolio') refuse('CLIENT-034', 'The analysis in the path must be of a portfolio.');
  if (accounts.some((analysis) => analysis.level !== 'account')) {
    refuse('CLIENT-034', 'marginalImpactAnalysisIds: each analysis must be of an account.');
  }
  return derivedOrder(base, `${name}_MI`);
}

export function checkRdmSize(analyses: unknown[]): void {
  if (analyses.length > MAX_RDM_ANALYSES) {
    refuse(
      'CLIENT-034',
      `An RDM export takes at most ${MAX_RDM_ANALYSES} analyses, and this one has ${analyses.length}.`,
    );
  }
}

export function exportOrder(exportType: string, resources?: string[]): Order {
  const work = { kind: 'export', file: `sandbox-${exportType.toLowerCase()}.zip`, resources } as const;
  return {
    name: exportType === 'RDM' ? 'Multiple Analyses' : `${exportType} export`,
    type: `DOWNLOAD_${exportType}`,
    work,
  };
}

export function reportOrder(name?: string | null): Order {
  return { name: name ?? 'Report', work: { kind: 'export', file: 'sandbox-report.json' } };
}
