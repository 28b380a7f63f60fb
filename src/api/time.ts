import { z } from 'zod';

export const TIME_ADVICE = 'Write it as 2027-01-31 or 2027-01-31T09:30Z.';

const isoTime = z.iso.datetime({ local: true });

export const timeOf = (ms: number | undefined): string | undefined =>
  ms === undefined ? undefined : new Date(ms).toISOString();

export const isDate = (text: string): boolean => z.regexes.date.test(text);

/**
 * An ISO date or time in milliseconds, as UTC unless it has an offset; NaN for anything else.
 * `Date.parse` alone would guess at `01/02/2027`, and use the time zone of whichever server answers.
 */
export function parseTime(typed: string): number {
  // A "+" that was not percent-encoded arrives as a space.
  const text = typed
    .trim()
    .replace(/^(.{10}) /, '$1T')
    .replace(' ', '+');
  if (isDate(text)) return Date.parse(text);
  const [, clock = '', zone = 'Z'] = /^(.*?)(Z|[+-]\d\d:\d\d)?$/.exec(text) ?? [];
  return isoTime.safeParse(clock).success ? Date.parse(clock + zone) : NaN;
}
