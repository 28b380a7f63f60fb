import { z } from 'zod';
import type { Call, Order } from '../jobs/job';
import { EVENT_RATE_SCHEMES, MODEL_PROFILES, OUTPUT_PROFILES } from '../reference/models';
import { booleanSchema, idSchema, notFound, refuse } from '../refusal';
import type { NewAnalysis } from '../tenant/analysis';
import type { Scope } from '../tenant/edm';
import { valueOf } from '../tenant/losses';
import { perilOfProfile } from '../tenant/regions';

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
  tagIds?: number[] | null;
  currencyCode?: string;
}

export function rateScheme(id: number): (typeof EVENT_RATE_SCHEMES)[number] {
  const scheme = EVENT_RATE_SCHEMES.find(({ eventRateSchemeId }) => eventRateSchemeId === id);
  return scheme ?? refuse('CLIENT-034', `The sandbox has no event rate scheme ${id}.`);
}

/** The treaties and tags of a model or an accumulation. */
export function attachments(
  { tenant, objections }: Call,
  scope: Scope,
  { treatyIds, tagIds }: Pick<ModelRequest, 'treatyIds' | 'tagIds'>,
): Pick<NewAnalysis, 'treatyIds' | 'tagIds'> {
  const edm = tenant.edm(scope.edmId);
  for (const id of treatyIds ?? []) {
    const { terms } = edm.treaties.get(id) ?? notFound('CLIENT-404', `Treaty ${id} of ${edm.name}`);
    if (scope.level === 'account' && terms?.attachmentLevel === 'PORT') {
      objections.raise('TREATY-410', `Treaty ${id} attaches to a portfolio, and this analysis is of an account.`);
    }
  }
  for (const id of tagIds ?? []) {
    if (!tenant.tags.get(id)) objections.raise('DATA-TAG-005', `tagIds: the sandbox has no tag ${id}.`);
  }
  return { treatyIds: treatyIds ?? undefined, tagIds: tagIds ?? undefined };
}

export function modelOrder(call: Call, scope: Scope, request: ModelRequest): Order {
  const { tenant, objections } = call;
  const { modelProfileId, outputProfileId, currencyCode } = request;
  const edm = tenant.edm(scope.edmId);
  const profile =
    MODEL_PROFILES.find(({ id }) => id === modelProfileId) ??
    refuse('PLATFORM-016', `modelProfileId: the sandbox has no model profile ${modelProfileId ?? 'without an id'}.`);
  if (typeof outputProfileId === 'number' && !OUTPUT_PROFILES.some(({ id }) => id === outputProfileId)) {
    refuse('PLATFORM-017', `outputProfileId: the sandbox has no output profile ${outputProfileId}.`);
  }
  const attached = attachments(call, scope, request);

  const { modelRegionCode, softwareVersionCode: engineVersion } = profile;
  const schemeId = request.eventRateSchemeId ?? undefined;
  if (schemeId !== undefined && rateScheme(schemeId).modelRegionCode !== modelRegionCode) {
    objections.raise(
      'CLIENT-034',
      `eventRateSchemeId: scheme ${schemeId} is not of the profile's peril and region, ${modelRegionCode}.`,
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
    perils: [perilOfProfile(profile, schemeId)],
    isPlt: type === 'HD',
    engineVersion,
    currencyCode,
    values: { [profile.perilCode]: valueOf(edm.accountsIn(scope)) },
    ...attached,
  };
  return { name, type, work: { kind: 'analyse', scope, analysis } };
}
