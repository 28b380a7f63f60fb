import type { DateOrder } from './types';

const DAY_MS = 86_400_000;
const MONTH_LANGUAGES = ['en', 'de', 'fr', 'es', 'it', 'nl', 'pt'];
const TIME =
  /(?:T|,?\s+|(?<=\d{4}):)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]m)?\s*(?:Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?$/i;

/** The ISO date that a text means under each order in which it is a date at all. */
export interface DateReadings extends Partial<Record<DateOrder, string>> {
  /** Spelled as the platform is known to read it: M/D/YYYY or YYYY-MM-DD. */
  native?: boolean;
  /** True for the year 9999, which means "unknown", and is often written by another program than the other dates. */
  placeholder?: boolean;
  /** Set instead when the text is a bare year. */
  year?: string;
}

function isoDate(year: number, month: number, day: number): string | undefined {
  const leap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  const length = [31, leap ? 29 : 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month - 1] ?? 0;
  if (year < 1000 || year > 9999 || day < 1 || day > length) return undefined;
  return `${year}-${String(month).padStart(2, '0')}-${String(day).padStart(2, '0')}`;
}

/** The date of a spreadsheet's day number. */
export function dateOfSerial(serial: number, from1904: boolean): string | undefined {
  if (serial < 1) return undefined;
  // The 1900 system counts a 29 February 1900 that never was.
  const epoch = from1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, serial < 61 ? 31 : 30);
  const date = new Date(epoch + Math.floor(serial) * DAY_MS);
  return date.getUTCFullYear() <= 9999 ? date.toISOString().slice(0, 10) : undefined;
}

/** A `date` is a policy's, and so recent; a `year` is a building's, which may be of any century. */
export function readDate(text: string, kind: 'date' | 'year', serialsFrom1904: boolean): DateReadings {
  // Unknown years are written as 0 or 9999. A number format on the whole sheet gives 1,998 or 1998.00.
  const year = /^(\d[,.'\s]?\d{3}|0)(?:[.,]0+)?$/.exec(text)?.[1]?.replace(/\D/, '');
  if (year !== undefined && (kind === 'year' || year !== '0')) return { year };
  if (kind === 'date' && /^([2-7]\d{4}|2958465)([.,]\d+)?$/.test(text)) {
    return eitherWay(dateOfSerial(parseInt(text), serialsFrom1904), false);
  }
  return readFullDate(text, kind === 'date');
}

function readFullDate(text: string, recent: boolean): DateReadings {
  const day = text.length > 10 ? text.slice(0, 80).replace(TIME, '') : text;
  const fullYear = (digits = '') =>
    digits.length === 2 && recent ? Number(digits) + (Number(digits) < 70 ? 2000 : 1900) : Number(digits);

  let parts = /^(\d{1,2})([/.-]) ?(\d{1,2})\2 ?(\d{4}|\d\d)$/.exec(day);
  if (parts) {
    const [first, second, year] = [Number(parts[1]), Number(parts[3]), fullYear(parts[4])];
    const readings = { MDY: isoDate(year, first, second), DMY: isoDate(year, second, first) };
    const native = /^\d+\/\d+\/\d{4}$/.test(text);
    // Files of every country write 12/31/9999, so it is no evidence of their order. 31/12/9999 is.
    if (year === 9999 && readings.MDY) return eitherWay(readings.MDY, native);
    return { ...readings, native, placeholder: year === 9999 };
  }
  parts = /^(\d{4})[/.年-](\d{1,2})[/.月-](\d{1,2})日?$/.exec(day) ?? /^(\d{4})(\d\d)(\d\d)$/.exec(day);
  if (parts) {
    const date = isoDate(Number(parts[1]), Number(parts[2]), Number(parts[3]));
    return eitherWay(date, date === text);
  }
  const named =
    /^(?:\p{L}+, )?(?<day>\d{1,2})(?:st|nd|rd|th)?[ ./-]*(?<month>\p{L}{3,})[ .,/-]*(?<year>\d{4}|\d\d)$/u.exec(day) ??
    /^(?:\p{L}+, )?(?<month>\p{L}{3,})[ ./-]*(?<day>\d{1,2})(?:st|nd|rd|th)?[ ,/-]+(?<year>\d{4}|\d\d)$/u.exec(day) ??
    /^(?<year>\d{4})[ /-](?<month>\p{L}{3,})[ /-](?<day>\d{1,2})$/u.exec(day);
  if (!named?.groups) return {};
  const { year, month = '', day: dayOfMonth } = named.groups;
  return eitherWay(isoDate(fullYear(year), monthNumber(month), Number(dayOfMonth)), false);
}

function eitherWay(date: string | undefined, native: boolean): DateReadings {
  return { MDY: date, DMY: date, native };
}

let months: Map<string, number> | undefined;

function monthNumber(name: string): number {
  months ??= new Map([['mrz', 3], ['sept', 9], ...MONTH_LANGUAGES.flatMap(monthNames)]);
  return months.get(name.toLowerCase()) ?? 0;
}

function monthNames(language: string): [string, number][] {
  return (['long', 'short'] as const).flatMap((month) => {
    const format = new Intl.DateTimeFormat(language, { month, timeZone: 'UTC' });
    const nameOf = (index: number) => format.format(Date.UTC(2000, index)).toLowerCase().replace('.', '');
    return Array.from({ length: 12 }, (_, index): [string, number] => [nameOf(index), index + 1]);
  });
}
