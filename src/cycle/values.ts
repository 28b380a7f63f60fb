import type { Json } from '../batch/json';
import { quote, suggest } from '../batch/problems';
import { readDate } from '../table/dates';
import { readNumber } from '../table/numbers';
import { tidy } from '../table/shape';
import type { DateOrder } from '../table/types';
import type { Place } from './places';

/** One value as it is written, in a document or a table. */
export interface Cell {
  value: Json;
  at: Place;
  /** A table is saved in the ways of its owner's country, while YAML and JSON always have a decimal point. */
  inTable?: boolean;
  stored?: 'number' | 'percent' | 'date';
  datesFrom1904?: boolean;
  /** The order of day and month that the other dates in its table show. */
  dateOrder?: DateOrder;
  /** Why the cell has no value that could be used. */
  fault?: string;
}

/** Says why a cell cannot be read. */
export class Refusal extends Error {}

export type Kind<T> = (cell: Cell, warn: (message: string) => void) => T;

/** What is left of a name when case, spaces and punctuation do not count. */
export const bare = (name: string): string =>
  name
    .normalize('NFKC')
    .toLowerCase()
    .replaceAll('%', 'percentage')
    .replace(/[^\p{L}\p{N}]/gu, '');

/** Text with its spaces untouched, since names in the platform's reference data may have doubled and trailing ones. */
export function exactText({ value }: Cell): string {
  if (typeof value === 'object') throw new Refusal('Use one value here, not a list or an object.');
  const text = String(value);
  if (text.includes('{{'))
    throw new Refusal(`${quote(text)} holds "{{". A cycle has no variables: write the value out.`);
  return text;
}

export const text = (cell: Cell): string => tidy(exactText(cell)).replaceAll('\u00a0', ' ').normalize('NFC');

export const textOfAtMost =
  (characters: number): Kind<string> =>
  (cell) => {
    const { length } = [...text(cell)];
    if (length <= characters) return text(cell);
    throw new Refusal(`${quote(text(cell))} has ${length} characters; the platform takes ${characters} at most.`);
  };

export const matching =
  (pattern: RegExp, advice: string): Kind<string> =>
  (cell) => {
    if (pattern.test(text(cell))) return text(cell);
    throw new Refusal(`${quote(text(cell))} cannot be used. ${advice}`);
  };

export function flag(cell: Cell): boolean {
  if (/^(y|yes|true|1)$/i.test(text(cell))) return true;
  if (/^(n|no|false|0)$/i.test(text(cell))) return false;
  throw new Refusal(`${quote(text(cell))} is neither yes nor no.`);
}

/** Takes a code, or the words that stand for it, and gives the code. */
export const oneOf =
  <Code extends string>(noun: string, words: Record<Code, string>): Kind<Code> =>
  (cell) => {
    const written = text(cell);
    const choices = Object.entries(words) as [Code, string][];
    const isMeant = (word: string) => (bare(word) || word) === (bare(written) || written);
    const found = choices.find((spellings) => spellings.some(isMeant));
    if (found) return found[0];
    throw new Refusal(`${quote(written)} is not ${noun}.${suggest(written, Object.values(words))}`);
  };

export const wordAmong = <Word extends string>(noun: string, ...words: Word[]): Kind<Word> =>
  oneOf(noun, Object.fromEntries<string>(words.map((word) => [word, word])) as Record<Word, string>);

function numberIn(cell: Cell, written: string, isSmall: boolean): number {
  if (typeof cell.value === 'number') return cell.value;
  if (cell.stored === 'number' || cell.stored === 'percent') return Number(cell.value);
  const { '.': withPoint, ',': withComma } = readNumber(written, isSmall);
  if (cell.inTable && withPoint !== undefined && withComma !== undefined && withPoint !== withComma) {
    const [one, other] = [Number(withPoint), Number(withComma)];
    throw new Refusal(`${quote(written)} may be ${one} or ${other}. Write it without a mark between thousands.`);
  }
  const plain = withPoint ?? withComma;
  if (plain === undefined) throw new Refusal(`${quote(text(cell))} is not a number.`);
  return Number(plain);
}

function within(number: number, least: number, most: number): number {
  if (number >= least && number <= most) return number;
  const range = most === Infinity ? `of ${least} or more` : `from ${least} to ${most}`;
  throw new Refusal(`${number} is out of range. Use a number ${range}.`);
}

export const amount = (cell: Cell): number => within(numberIn(cell, text(cell), false), 0, Infinity);

export const wholeNumber =
  (least: number, most = Infinity): Kind<number> =>
  (cell) => {
    const number = numberIn(cell, text(cell), false);
    if (!Number.isInteger(number)) throw new Refusal(`${number} is not a whole number.`);
    return within(number, least, most);
  };

/** A comma groups thousands here, but whoever writes `100,250` probably means two periods. */
export const returnPeriod: Kind<number> = (cell, warn) => {
  const years = wholeNumber(1)(cell, warn);
  if (/,\d{3}$/.test(text(cell)) && years % 1000 !== 0) {
    warn(`${quote(text(cell))} is read as one return period of ${years} years. Put semicolons between several.`);
  }
  return years;
};

/** 30, "30%" and a cell that shows 30% are all 30. */
export const percentage =
  (most = 100): Kind<number> =>
  (cell, warn) => {
    const digits = text(cell).replace(/\s*%$/, '');
    const number = numberIn(cell, digits, true);
    // A spreadsheet stores 7% as 0.07, and 0.07 * 100 is 7.000000000000001.
    if (cell.stored === 'percent') return within(Number((number * 100).toPrecision(15)), 0, most);
    if (number > 0 && number < 1 && digits === text(cell)) {
      warn(`${number} is read as ${number}%. Percentages run from 0 to 100.`);
    }
    return within(number, 0, most);
  };

/** The order of day and month that fits all these dates, if only one does. */
export function orderOfDates(written: string[]): DateOrder | undefined {
  const readings = written.map((one) => readDate(tidy(one), 'date', false)).filter(({ MDY, DMY }) => MDY ?? DMY);
  const fitting = (['MDY', 'DMY'] as const).filter((order) => readings.every((reading) => reading[order]));
  return fitting.length === 1 ? fitting[0] : undefined;
}

/** As YYYY-MM-DD. */
export function date(cell: Cell): string {
  const written = text(cell);
  const readings = readDate(written, 'date', cell.datesFrom1904 ?? false);
  const { MDY, DMY } = readings;
  if (MDY && DMY && MDY !== DMY && !cell.dateOrder)
    throw new Refusal(`${quote(written)} may be ${MDY} or ${DMY}. Write one of those.`);
  const day = cell.dateOrder ? readings[cell.dateOrder] : (MDY ?? DMY);
  if (!day) throw new Refusal(`${quote(written)} is not a date. Write it as in 2027-04-01.`);
  return day;
}

/** A version cut or padded to so many parts, since a spreadsheet turns 25.0 into 25, and some teams write 25.0.0. */
export const version =
  (parts: 1 | 2): Kind<string> =>
  (cell) => {
    const [, major, minor = '0'] = /^v?(\d{1,3})(?:[.,](\d{1,2})(?:\.\d+)*)?$/i.exec(text(cell)) ?? [];
    if (major === undefined) throw new Refusal(`${quote(text(cell))} is not a version, such as 25.0.`);
    return [major, minor].slice(0, parts).map(Number).join('.');
  };
