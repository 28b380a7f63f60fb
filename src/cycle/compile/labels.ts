import { createHash } from 'node:crypto';

/** Labels and variables are made of the user's names alone, so that they stay the same when rows move. */

const STEPS = [
  'exposure set',
  'create EDM',
  'import EDM',
  'upgrade',
  'create portfolio',
  'find portfolio',
  'load',
  'fill',
  'geocode',
  'create treaty',
  'find treaty',
  'tag',
  'approval',
  'sort results',
  'export',
  'append',
] as const;
export type StepName = (typeof STEPS)[number];

/** Leaves room for a step's name, within the 100 characters of a label. */
const LONGEST_SUBJECT = 80;
const MARK_LENGTH = 6;

/** Cuts a text to a length. A few characters of the whole one's hash keep apart two that start alike. */
function marked(start: string, whole: string, length: number): string {
  const mark = createHash('sha256').update(whole).digest('hex').slice(0, MARK_LENGTH);
  return `${[...start].slice(0, length - MARK_LENGTH - 1).join('')}-${mark}`;
}

/** A name cut to fit as a portfolio's or treaty's number, which has a shorter limit. */
export const shortened = (name: string, length: number): string =>
  [...name].length <= length ? name : marked(name, name, length);

/** The label of a step, such as "Coast: load". That of an analysis or a group is its name. */
export function labelOf(name: string, step?: StepName): string {
  const plain = name.replaceAll("'", '’');
  const allowed = plain.replace(/[[{]/g, '(').replace(/[\]}]/g, ')').replace(/["\\]/g, '_');
  const posesAsStep = !step && STEPS.some((known) => name.endsWith(`: ${known}`));
  const fits = allowed === plain && [...plain].length <= LONGEST_SUBJECT && !posesAsStep;
  const subject = fits ? plain : marked(allowed, name, LONGEST_SUBJECT);
  return step ? `${subject}: ${step}` : subject;
}

export function variableName(words: string[]): string {
  const whole = words.join(' ');
  const plain = whole.replace(/[^\w-]+/g, ' ').trim();
  return plain === whole && plain.length <= 120 ? plain : marked(plain, JSON.stringify(words), 120);
}

export function outputOf(label: string, field: string): string {
  return /^\w[\w :-]*$/.test(label) ? `{{$.${label}.output.${field}}}` : `{{$['${label}'].output.${field}}}`;
}
