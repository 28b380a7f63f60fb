import { z } from 'zod';
import { asId } from '../json';
import { quote, slipFor, some } from '../problems';
import { withStandInIds } from '../variables/syntax';

/** What the schemas of bodies are made of. Numbers and flags may be texts, as they are in the vendor's own samples. */

/** Marks a failed check as a guess: the vendor does not document the rule. */
const GUESS = { params: { isGuess: true } };

const typed = (error: string, fits: (value: unknown) => boolean) => z.custom<unknown>(fits, { error });
const isNumber = (value: unknown) => typeof value === 'number' || /^-?\d+(\.\d+)?$/.test(String(value));
const isScalar = (value: unknown) => typeof value === 'string' || typeof value === 'number';

const text = typed('Use a text.', isScalar);
const number = typed('Use a number.', (value) => isScalar(value) && isNumber(value));
const flag = typed('Use true or false.', (value) => /^"?(true|false)"?$/i.test(JSON.stringify(value) ?? ''));
const id = typed('Use an id: a whole number from 1.', (value) => asId(value) !== undefined);

/** A variable inside the text is judged as though it gave an id. */
const matching = (pattern: RegExp, error: string): z.ZodType =>
  typed(error, (value) => typeof value === 'string' && pattern.test(withStandInIds(value)));

function date(form: string, pattern: RegExp) {
  return typed(`Use a date of the form ${form}.`, (value) => {
    const { year, month, day } = (typeof value === 'string' && pattern.exec(value)?.groups) || {};
    const written = `${year}-${month}-${day}`;
    return new Date(written).toJSON()?.startsWith(written) ?? false;
  });
}

/** Ignores case, since it is not known whether the platform does. */
const isAmong = (words: string[], value: unknown) =>
  isScalar(value) && words.some((word) => word.toLowerCase() === String(value).toLowerCase());

function oneOf(...words: string[]): z.ZodType {
  const error = `Use ${words.length > 1 ? 'one of ' : ''}${some(words, 20)}.`;
  return typed(error, (value) => isAmong(words, value)).meta({ examples: words });
}

/**
 * One of a list that the platform may have added to. A near miss is reported as a typo, and any other value as a guess.
 */
function usually(...words: string[]): z.ZodType {
  const known = text.superRefine((value, context) => {
    if (isAmong(words, value)) return;
    const meant = slipFor(String(value), words);
    if (meant) context.addIssue({ code: 'custom', message: `Did you mean ${quote(meant)}?` });
    else context.addIssue({ code: 'custom', message: `The known values are ${some(words, 20)}.`, ...GUESS });
  });
  return known.meta({ examples: words });
}

const NAME = /^(?!.*--)\w([\w\s:-]*\w)?$/s;
const NAME_RULE =
  'A name takes only A to Z, digits, "_", spaces, ":" and single hyphens, and none of the last three at its ends.';
const isName = (value: unknown) => NAME.test(withStandInIds(String(value)));

/** An object that may also have unknown fields. The `optional` ones may be left out, or be null. */
function object(required: z.ZodRawShape, optional: z.ZodRawShape = {}): z.ZodObject<z.ZodRawShape, z.core.$loose> {
  const rest = Object.entries(optional).map(([name, field]) => [name, z.optional(z.nullable(field))] as const);
  return z.looseObject({ ...required, ...Object.fromEntries(rest) }, { error: 'Use an object.' });
}

function list(item: z.ZodType, least = 0): z.ZodArray<z.ZodType> {
  return z.array(item, { error: 'Use a list.' }).min(least, { error: `List at least ${least}.` });
}

const isoDate = date('YYYY-MM-DD', /^(?<year>\d{4})-(?<month>\d\d)-(?<day>\d\d)$/);

export const FIELD_KINDS = {
  object,
  list,
  oneOf,
  usually,
  matching,
  /** For a field whose type is not known. */
  anything: z.unknown(),
  text,
  number,
  id,
  ids: list(id),
  count: typed('Use a whole number from 1.', (value) => asId(value) !== undefined),
  flag: flag.meta({ examples: [true, false] }),
  isoDate,
  usDate: date('MM/DD/YYYY', /^(?<month>\d\d)\/(?<day>\d\d)\/(?<year>\d{4})$/),
  legacyName: text.refine(isName, { error: NAME_RULE }),
  platformName: text.refine(isName, { error: `The legacy API has this rule: ${NAME_RULE}`, ...GUESS }),
  currency: object({ code: text, scheme: text, vintage: text, asOfDate: isoDate }),
  resourceUri: matching(/\/riskdata\/v1\/.+\/\d+$/, 'Use a path that starts /platform/riskdata/v1/ and ends in an id.'),
  analysisUri: matching(/\/riskdata\/v1\/analyses\/\d+$/, 'Use /platform/riskdata/v1/analyses/{id}.'),
};

export type FieldKinds = typeof FIELD_KINDS;
