import { z } from 'zod';
import type { Call, Order } from '../jobs/job';
import { booleanSchema, idSchema, notFound, refuse } from '../refusal';
import { EVENT_RATE_SCHEMES, MODEL_PROFILES, OUTPUT_PROFILES } from '../tenant/seed';
import type { NewAnalysis, Scope } from '../tenant/tenant';

export const profileFields = {
  modelProfileId: idSchema.nullish(),
  outputProfileId: idSchema.nullish(),
  eventRateSchemeId: idSchema.nullish(),
};

export const lossSettingsSchema = z.object({
  franchiseDeductible: booleanSchema,
  treatConstructionOccupancyAsUnknown: booleanSchema,
  minLossThreshold: z.number().nonnegative(),
  numMaxLossEvent: z.int().min(1).max(5000),
});

interface ModelRequest extends z.output<z.ZodObject<typeof profileFields>> {
  /** Unset where the profile decides it. */
  type?: string;
  name?: string | null;
  treatyIds?: number[] | null;
  currencyCode?: string;
}

export function rateScheme(id: number): (typeof EVENT_RATE_SCHEMES)[number] {
  const scheme = EVENT_RATE_SCHEMES.find(({ eventRateSchemeId }) => eventRateSchemeId === id);
  return scheme ?? refuse('CLIENT-034', `The sandbox has no event rate scheme ${id}.`);
}

export function modelOrder({ tenant, objections }: Call, scope: Scope, request: ModelRequest): Order {
  const { modelProfileId, outputProfileId, currencyCode } = request;
  const edm = tenant.edm(scope.edmId);
  const profile =
    MODEL_PROFILES.find(({ id }) => id === modelProfileId) ??
    refuse('PLATFORM-016', `modelProfileId: the sandbox has no model profile ${modelProfileId ?? 'without an id'}.`);
  if (typeof outputProfileId === 'number' && !OUTPUT_PROFILES.some(({ id }) => id === outputProfileId)) {
    refuse('PLATFORM-017', `outputProfileId: the sandbox has no output profile ${outputProfileId}.`);
  }
  for (const id of request.treatyIds ?? []) {
    if (!edm.table('treaties').get(id)) notFound('CLIENT-404', `Treaty ${id} of ${edm.name}`);
  }

  const { perilCode, softwareVersionCode: engineVersion } = profile;
  const schemeId = request.eventRateSchemeId ?? undefined;
  if (schemeId !== undefined && rateScheme(schemeId).perilCode !== perilCode) {
    objections.raise(
      'CLIENT-034',
      `eventRateSchemeId: scheme ${schemeId} is not of the profile's peril, ${perilCode}.`,
    );
  }
  const engine = engineVersion.includes('HD') ? 'HD' : 'DLM';
  const { type = engine } = request;
  if (type !== engine) {
    objections.raise('PLATFORM-036', `type is ${type}, but model profile ${profile.id} is for ${engine}.`);
  }

  const name = request.name ?? edm[scope.level](scope.id).name;
  const analysis: NewAnalysis = {
    name,
    type,
    level: scope.level,
    edmId: edm.id,
    resourceId: scope.id,
    perils: [{ perilCode, schemeId }],
    isPlt: type === 'HD',
    engineVersion,
    currencyCode,
    treatyIds: request.treatyIds ?? undefined,
  };
  return { name, type, work: { kind: 'analyse', scope, analysis } };
}
