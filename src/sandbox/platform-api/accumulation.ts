import { z } from 'zod';
import type { Call, Order } from '../jobs/job';
import { analysisNameSchema, checkCurrency, idsSchema, textSchema } from '../orders/fields';
import { attachments } from '../orders/model';
import { CURRENCY_SCHEMES } from '../reference/currencies';
import { ACCUMULATION_PROFILES } from '../reference/models';
import { checked, refuse } from '../refusal';
import { ACCUMULATION } from '../tenant/analysis';
import { scopeAt } from './uris';

const accumulationSchema = z.object({
  resourceType: z.literal('portfolio'),
  resourceUri: z.string(),
  settings: z.looseObject({
    name: analysisNameSchema.min(1),
    profileIds: idsSchema.min(1),
    tagIds: idsSchema.nullish(),
    portfolioProperties: z.looseObject({ treatyIds: idsSchema.nullish() }).nullish(),
  }),
});
const BEHAVIOUR = /^(ignore|(location|policy|treaty)(And(Location|Policy|Treaty))*)$/;
const termsSchema = z.object({
  financialPerspectives: z.array(textSchema).min(1),
  eventInfo: z
    .object({
      eventDate: z.iso.date('Expected a date as YYYY-MM-DD').nullish(),
      eventDateBehavior: z.string().regex(BEHAVIOUR, 'Expected a word such as "ignore" or "policyAndLocation"'),
    })
    .nullish(),
});
/** An accumulation's currency has its own field names, and gives the scheme by name and not by code. */
const currencySchema = z
  .object({
    currency: textSchema,
    currencySchemeName: z.enum(CURRENCY_SCHEMES.map(({ currencySchemeName }) => currencySchemeName)),
    currencyVersion: textSchema,
    asOfDate: textSchema,
  })
  .transform(({ currency: code, currencySchemeName: name, currencyVersion: vintage, asOfDate }) => {
    const scheme = CURRENCY_SCHEMES.find((row) => row.currencySchemeName === name)?.currencySchemeCode ?? name;
    return { code, scheme, vintage, asOfDate };
  });

/** Makes one analysis for each profile, all with the same name. */
export function accumulation(call: Call): Order {
  const { tenant, objections, body } = call;
  const { resourceUri, resourceType, settings } = checked(accumulationSchema, body);
  const { name, profileIds, tagIds, portfolioProperties } = settings;
  const scope = scopeAt(tenant, resourceUri, resourceType);
  const unknown = profileIds.find((id) => !ACCUMULATION_PROFILES.some(({ profileId }) => profileId === id));
  if (unknown !== undefined) refuse('CLIENT-034', `profileIds: the sandbox has no accumulation profile ${unknown}.`);
  objections.check(termsSchema, settings, 'settings');
  const analysis = {
    name,
    type: ACCUMULATION,
    level: scope.level,
    edmId: scope.edmId,
    resourceId: scope.id,
    perils: [],
    currencyCode: checkCurrency(objections, settings.currency, 'settings.currency', currencySchema),
    ...attachments(call, scope, { tagIds, treatyIds: portfolioProperties?.treatyIds }),
  };
  return { name, work: { kind: 'analyse', scope, analysis, copies: profileIds.length } };
}
