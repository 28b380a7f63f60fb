import { z } from 'zod';
import type { Call, Order } from '../jobs/job';
import { treatyNamesSchema } from '../orders/exposures';
import { analysisNameSchema, checkCurrency, idsSchema, prefixedCurrencySchema, textSchema } from '../orders/fields';
import { groupOrder, readGroupSettings } from '../orders/group';
import { lossSettingsSchema, modelOrder, profileFields, rateScheme } from '../orders/model';
import { derivedOrder, marginalImpactOrder } from '../orders/post-analysis';
import { EVENT_RATE_SCHEMES } from '../reference/models';
import { booleanSchema, checked, idSchema, refuse } from '../refusal';
import type { Analysis } from '../tenant/analysis';
import { analysisAt, resourceFields, scopeAt, urisSchema } from './uris';

const modelSchema = z.object({
  ...resourceFields,
  type: z.enum(['DLM', 'HD', 'ALM']).default('DLM'),
  settings: z.looseObject({ ...profileFields, name: analysisNameSchema.nullish(), treatyIds: idsSchema.nullish() }),
});
const modelOptionsSchema = lossSettingsSchema.extend({ tagIds: idsSchema.nullable() }).partial();

const groupingSchema = z.object({
  resourceType: z.string().regex(/^analyses$/i, 'Expected "analyses"'),
  resourceUris: urisSchema,
  settings: z.looseObject({ analysisName: analysisNameSchema.optional(), description: z.string().max(80).nullish() }),
});
const requiredGroupSettingsSchema = z.object({
  analysisName: textSchema,
  simulateToPLT: booleanSchema,
  propagateDetailedLosses: booleanSchema,
});

const treatiesSchema = z.array(z.unknown()).default([]);
const pateSchema = z.object({ insert: treatiesSchema, update: treatiesSchema, delete: treatiesSchema });
const treatySchema = treatyNamesSchema.extend({
  treatyId: idSchema.nullish(),
  treatyType: z.unknown().optional(),
  operationType: z.string().nullish(),
  occurrenceLimit: z.number().nullish(),
});
/** PATE cannot insert these types: they need detail that a finished analysis no longer has. */
const TYPES_NOT_INSERTED: unknown[] = ['', 'NCAT', 'QUOT', 'SURP', 'WORK'];

const marginalImpactSchema = z.looseObject({
  marginalImpactAnalysisIds: idsSchema.min(1),
  jobName: z.string().optional(),
});
const marginalOptionsSchema = z.object({
  outputLevel: z.enum(['ACCOUNT', 'POLICY']).nullish(),
  eventRateSchemeIds: z
    .array(idSchema.refine((id) => EVENT_RATE_SCHEMES.some((row) => row.eventRateSchemeId === id), 'No such scheme'))
    .nullish(),
});

const convertSchema = z.object({
  analysisName: analysisNameSchema.optional(),
  eventRateSchemeIds: idsSchema.default([]),
  eventLossAdjustmentSchemeIds: idsSchema.default([]),
});

const analysisInPath = ({ tenant, params }: Call): Analysis => tenant.analysis('platform', Number(params[0]));

export function model(call: Call): Order {
  const { tenant, objections, body } = call;
  const { resourceUri, resourceType, type, settings } = checked(modelSchema, body);
  const scope = scopeAt(tenant, resourceUri, resourceType);
  const currencyCode = checkCurrency(objections, settings.currency, 'settings.currency');
  const tagIds = objections.check(modelOptionsSchema, settings, 'settings')?.tagIds;
  const order = modelOrder(call, scope, { ...settings, type, tagIds, currencyCode });
  if (!settings.outputProfileId) objections.raise('PLATFORM-017', 'settings.outputProfileId is missing.');
  if (type === 'DLM' && !settings.eventRateSchemeId) {
    objections.raise('CLIENT-034', 'settings.eventRateSchemeId is missing, and a DLM job needs it.');
  }
  return order;
}

export function grouping(call: Call): Order {
  const { tenant, objections, body } = call;
  const { resourceUris, settings } = checked(groupingSchema, body);
  const members = resourceUris.map((uri) => analysisAt(tenant, uri));
  objections.check(requiredGroupSettingsSchema, settings, 'settings');
  const name = settings.analysisName ?? 'Group';
  return groupOrder(call, members, name, readGroupSettings(objections, settings, 'settings'));
}

/** Which terms a treaty needs is not published, so only those that are given are checked, and its id. */
function checkTreatyChange({ objections }: Call, list: string, given: unknown, place: string): void {
  const treaty = objections.check(treatySchema, given, place);
  if (!treaty) return;
  const { treatyId, treatyType, operationType, occurrenceLimit } = treaty;
  if (operationType && operationType !== list.toUpperCase()) {
    objections.raise('PATE-023', `${place}.operationType does not fit its list.`);
  }
  if (list !== 'insert') {
    if (!treatyId) objections.raise('PATE-024', `${place} needs the treatyId of the treaty to ${list}.`);
    return;
  }
  if (treatyId) objections.raise('PATE-026', `${place} is a new treaty, and cannot have a treatyId.`);
  if ((occurrenceLimit ?? 1) <= 0) objections.raise('PATE-007', `${place}.occurrenceLimit must be above 0.`);
  if (TYPES_NOT_INSERTED.includes(treatyType)) {
    objections.raise('PATE-029', `${place}.treatyType must be CATA, CORP or STOP.`);
  }
}

export function pate(call: Call): Order {
  const base = analysisInPath(call);
  const lists = checked(pateSchema, call.body);
  if (base.level === 'account') {
    call.objections.raise('PATE-009', `Analysis ${base.id} is of an account, and PATE needs one of a portfolio.`);
  }
  if (Object.values(lists).flat().length === 0) call.objections.raise('PATE-018', 'The request changes no treaty.');
  for (const [list, treaties] of Object.entries(lists)) {
    treaties.forEach((treaty, index) => checkTreatyChange(call, list, treaty, `${list}.${index}`));
  }
  const { name, work } = derivedOrder(base, { name: `${base.name}_PATE` });
  return { name, work: { ...work, locks: [base.id] } };
}

export function marginalImpact(call: Call): Order {
  const { tenant, objections, body } = call;
  const { marginalImpactAnalysisIds, jobName, currency } = checked(marginalImpactSchema, body);
  const accounts = marginalImpactAnalysisIds.map((id) => tenant.analysis('platform', id));
  objections.check(marginalOptionsSchema, body);
  const currencyCode = currency ? checkCurrency(objections, currency, 'currency', prefixedCurrencySchema) : undefined;
  return marginalImpactOrder(analysisInPath(call), accounts, jobName, currencyCode);
}

export function convertRates(call: Call): Order {
  const { objections, body } = call;
  const base = analysisInPath(call);
  const { analysisName = base.name, eventRateSchemeIds, eventLossAdjustmentSchemeIds } = checked(convertSchema, body);
  if (eventRateSchemeIds.length + eventLossAdjustmentSchemeIds.length === 0) {
    refuse('CONVERT-EVENT-008', 'Give eventRateSchemeIds or eventLossAdjustmentSchemeIds.');
  }
  const schemes = eventRateSchemeIds.map(rateScheme);
  if (!['ALM', 'DLM'].includes(base.type)) {
    refuse('CLIENT-034', `Only ALM and DLM analyses can be converted, and the type of ${base.id} is ${base.type}.`);
  }
  if (base.level === 'account') {
    objections.raise('CONVERT-EVENT-009', `Analysis ${base.id} is of an account, and only a portfolio's is converted.`);
  }
  for (const { eventRateSchemeId: id, perilCode } of schemes) {
    if (base.perils?.some(({ schemeId }) => schemeId === id)) {
      objections.raise('CONVERT-EVENT-006', `Analysis ${base.id} has the rates of scheme ${id} already.`);
    } else if (base.perils?.every((peril) => peril.perilCode !== perilCode)) {
      objections.raise('CONVERT-EVENT-011', `Scheme ${id} is for ${perilCode}, which analysis ${base.id} is not.`);
    }
  }
  const perils = base.perils?.map((peril) => ({
    ...peril,
    schemeId: schemes.find(({ perilCode }) => perilCode === peril.perilCode)?.eventRateSchemeId ?? peril.schemeId,
  }));
  return derivedOrder(base, { name: `${analysisName}_EVENT`, perils });
}
