import { z } from 'zod';
import { CURRENCIES } from '../reference/currencies';
import { checked, refuse } from '../refusal';
import type { Edm, Treaty } from '../tenant/edm';

const date = z.iso.datetime({ offset: true, error: 'Expected a time such as 2027-01-01T00:00:00.000Z' });
const percentage = z.number().min(0).max(100).nullish();
/** The vendor calls some of these positive, but a tenant was seen to take 0. */
const amount = z.number().nonnegative().nullish();

/** For each field: the number in the code of its refusal, and what it must be. */
const FIELDS: [field: string, code: number, schema: z.ZodType][] = [
  ['treatyNumber', 518, z.string().min(1).max(20)],
  ['treatyName', 536, z.string().max(40).nullish()],
  ['treatyType', 529, z.enum(['CATA', 'CORP', 'NCAT', 'QUOT', 'STOP', 'SURP', 'WORK'])],
  ['attachmentLevel', 532, z.enum(['ACCT', 'PORT', 'POL', 'LOC'])],
  ['attachmentBasis', 531, z.enum(['L', 'R']).nullish()],
  ['currency', 561, z.object({ code: z.string().min(1) })],
  ['effectiveDate', 401, z.string().min(1)],
  ['expirationDate', 402, z.string().min(1)],
  ['effectiveDate', 403, date],
  ['expirationDate', 404, date],
  ['occurrenceLimit', 538, z.number().positive()],
  ['riskLimit', 524, amount],
  ['attachmentPoint', 526, amount],
  ['premium', 527, amount],
  ['aggregateDeductible', 546, amount],
  ['aggregateLimit', 547, amount],
  ['percentageCovered', 519, percentage],
  ['percentagePlaced', 520, percentage],
  ['percentageRiShare', 521, percentage],
  ['percentageRetention', 522, percentage],
  ['numberOfReinstatements', 528, z.int().min(0).max(99).nullish()],
  ['reinstatementCharge', 523, z.number().min(0).max(1000).nullish()],
  ['priority', 530, z.int().min(1).max(127).nullish()],
];

/**
 * The types that are refused at portfolio level. That is a guess: they work risk by risk, and the vendor does not say.
 */
const PER_RISK_CODES: Record<string, string> = { QUOT: 'TREATY-533', WORK: 'TREATY-534', SURP: 'TREATY-535' };

const treatySchema = z.looseObject({
  treatyNumber: z.string(),
  treatyName: z.string().nullish(),
  treatyType: z.string(),
  effectiveDate: z.string(),
  expirationDate: z.string(),
  currency: z.looseObject({ code: z.string() }),
  cedant: z.looseObject({ cedantId: z.union([z.string(), z.number()]) }),
});

/** Refuses a treaty that the EDM cannot take. */
export function readTreaty(edm: Edm, body: unknown): Omit<Treaty, 'id'> {
  const given = checked(z.looseObject({}), body);
  for (const [field, code, schema] of FIELDS) checked(schema, given[field], field, `TREATY-${code}`);
  const { treatyNumber: number, treatyName, ...terms } = checked(treatySchema, given);
  const { treatyType, attachmentLevel, currency, cedant } = terms;

  if (Date.parse(terms.expirationDate) < Date.parse(terms.effectiveDate)) {
    refuse('TREATY-405', 'expirationDate is before effectiveDate.');
  }
  const levelCode = attachmentLevel === 'PORT' && PER_RISK_CODES[treatyType];
  if (levelCode) refuse(levelCode, `attachmentLevel: a treaty of the type ${treatyType} cannot attach to a portfolio.`);
  if (attachmentLevel !== 'PORT' && (terms.aggregateLimit || terms.aggregateDeductible)) {
    refuse('TREATY-411', 'aggregateLimit and aggregateDeductible must be 0 unless attachmentLevel is PORT.');
  }
  if (!CURRENCIES.some(({ currencyCode }) => currencyCode === currency.code)) {
    refuse('CURRENCY-504', `currency: "${currency.code}" is not a currency code.`);
  }
  if (!edm.cedants.get(String(cedant.cedantId))) refuse('TREATY-515', `${edm.name} has no cedant ${cedant.cedantId}.`);
  const twin = edm.treaties.all().find((treaty) => treaty.number.toLowerCase() === number.toLowerCase());
  if (twin) refuse('TREATY-564', `Treaty ${twin.id} of ${edm.name} has the number "${twin.number}" already.`);
  return { name: treatyName ?? '', number, terms };
}
