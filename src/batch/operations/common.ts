import { listAt, textAt, valueAt, type Json, type JsonPath } from '../json';
import { CODES, quote } from '../problems';
import { soleVariable, withStandInIds } from '../variables/syntax';
import type { Context, InputAnalysis, Objection, RowTraits, Rule } from './operation';

/** Limits, rules and tests that several operations share. */

export const NAME_LENGTH = 64;

export const MODEL_METRICS = ['ELT', 'EP', 'LLR', 'LOCATION_AAL', 'PLT', 'POLICY_EP', 'POLICY_STATS', 'STATS'];
export const GROUP_METRICS = ['ELT', 'EP', 'PLT', 'POLICY_EP', 'POLICY_STATS', 'STATS'].map((one) => `GROUP_${one}`);
export const metricsOfBase = (_: Json, ofGroup: boolean): string[] => (ofGroup ? GROUP_METRICS : MODEL_METRICS);

export const overLimit = (path: JsonPath, message: string): Objection[] => [{ code: CODES.overLimit, path, message }];

export function tooLong(text: string | undefined, characters: number, path: JsonPath): Objection[] {
  // A variable that is not filled in yet counts as one character, the least that it can give.
  const { length } = [...withStandInIds(text ?? '')];
  if (length <= characters) return [];
  return overLimit(path, `${quote(text ?? '')} has ${length} characters; the platform takes ${characters} at most.`);
}

export const atMost =
  (characters: number, ...keys: string[]): Rule =>
  ({ body }) =>
    tooLong(textAt(body, ...keys), characters, ['body', ...keys]);

/** Whether a value is a variable that is not filled in yet, and so could be anything. */
export const isUnknown = (value: unknown): boolean => typeof value === 'string' && soleVariable(value) !== undefined;

/** Whether a field is surely absent, null or an empty list. */
export function lacks(value: Json | undefined, ...[key, ...rest]: string[]): boolean {
  if (key !== undefined && !isUnknown(value)) return lacks(valueAt(value, key), ...rest);
  return value === undefined || value === null || (Array.isArray(value) && value.length === 0);
}

export const says = (word: string, value: Json | undefined, ...keys: string[]): boolean =>
  JSON.stringify(valueAt(value, ...keys))
    ?.replaceAll('"', '')
    .toLowerCase() === word.toLowerCase();

/** Objects to each of the fields that `owner` lacks. A field is written as `settings.name`. */
export function required(owner: Json, fields: string[], when = '', at: JsonPath = ['body']): Objection[] {
  return fields
    .map((field) => field.split('.'))
    .filter((keys) => lacks(owner, ...keys))
    .map((keys) => ({
      code: CODES.missingField,
      path: [...at, ...keys],
      message: `${quote(keys.at(-1) ?? '')} is required${when && ` ${when}`}.`,
    }));
}

export const asGuesses = (objections: Objection[]): Objection[] => objections.map((one) => ({ ...one, isGuess: true }));

/** If `applies`, objects to an input analysis that a task of the batch makes. `why` completes the sentence. */
export function against(input: InputAnalysis | undefined, applies: boolean, code: string, why: string): Objection[] {
  return input?.maker && applies ? [{ code, path: input.place, message: `The analysis of ${input.maker} ${why}` }] : [];
}

/** A `resourceType` must be the kind of thing that its `resourceUri` names. */
export function ofResourceType({ body, subject: { level } }: Context): Objection[] {
  if (!level || !says(level === 'account' ? 'portfolio' : 'account', body, 'resourceType')) return [];
  return [{ code: 'JOB-604', path: ['body', 'resourceType'], message: `Use ${level}, as in resourceUri.` }];
}

export const listedByResources = (body: Json): RowTraits => ({
  resources: [...listAt(body, 'resourceUris'), body].flatMap((one) => textAt(one, 'resourceUri') ?? textAt(one) ?? []),
});
