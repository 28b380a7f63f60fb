import { z } from 'zod';
import type { Objections } from '../objections';
import { CURRENCIES, CURRENCY_VINTAGES } from '../reference/currencies';
import { idSchema } from '../refusal';

// Fields that several operations have, in both APIs.

const CURRENCY_CODES = new Set(CURRENCIES.map(({ currencyCode }) => currencyCode));

export const textSchema = z.string().min(1);
export const idsSchema = z.array(idSchema);
export const analysisNameSchema = z.string().max(64);

/** Of an EDM or an RDM. */
export const databaseNameSchema = z
  .string()
  .regex(/^(?!.*--)\w([\w\s-]*\w)?$/s, 'Expected words, spaces and single "-" only');
export const rdmNameSchema = databaseNameSchema.max(64);

export const currencySchema = z.object({
  code: textSchema,
  scheme: textSchema,
  vintage: textSchema,
  asOfDate: textSchema,
});
/** A marginal impact and a currency conversion have these names for the same fields. */
export const prefixedCurrencySchema = z
  .object({
    currencyCode: textSchema,
    currencyScheme: textSchema,
    currencyVintage: textSchema,
    currencyAsOfDate: textSchema,
  })
  .transform((given) => ({
    code: given.currencyCode,
    scheme: given.currencyScheme,
    vintage: given.currencyVintage,
    asOfDate: given.currencyAsOfDate,
  }));
const asOfDateSchema = z.union(
  [z.iso.date(), z.iso.datetime({ offset: true, local: true })],
  'Expected a date as YYYY-MM-DD',
);

export function checkCurrencyCode(objections: Objections, code: string, place: string): void {
  if (!CURRENCY_CODES.has(code)) objections.raise('CURRENCY-504', `${place}: "${code}" is not a currency code.`);
}

/** Gives the code, if the block can be read. */
export function checkCurrency(
  objections: Objections,
  given: unknown,
  place: string,
  schema: z.ZodType<z.output<typeof currencySchema>> = currencySchema,
): string | undefined {
  const currency = objections.check(schema, given, place);
  if (!currency) return undefined;
  const { code, scheme, vintage, asOfDate } = currency;
  checkCurrencyCode(objections, code, place);
  const vintages = CURRENCY_VINTAGES.filter((row) => row.currencySchemeCode === scheme);
  if (vintages.length === 0) {
    objections.raise('PLATFORM-015', `${place}: the sandbox has no currency scheme "${scheme}".`);
  } else if (!vintages.some((row) => row.vintage === vintage)) {
    objections.raise('PLATFORM-019', `${place}: the currency scheme ${scheme} has no vintage "${vintage}".`);
  }
  objections.check(asOfDateSchema, asOfDate, `The as-of date of ${place}`, 'CLIENT-403');
  return code;
}
