import { encodingExists } from 'iconv-lite';
import { quote, type Findings } from '../table/findings';
import type { Reading } from '../table/types';
import type { CheckOptions, DelimiterName, TableRole } from './types';

export const DELIMITERS: Record<DelimiterName, string> = { COMMA: ',', TAB: '\t', SEMICOLON: ';' };

/** What each value of the import job's `locale` says about a file. */
const LOCALES = {
  'en-US': { decimalMark: '.', dateOrder: 'MDY' },
  'en-GB': { decimalMark: '.', dateOrder: 'DMY' },
  'de-DE': { decimalMark: ',', dateOrder: 'DMY' },
  'fr-FR': { decimalMark: ',', dateOrder: 'DMY' },
} satisfies Record<string, Reading>;

type Locale = keyof typeof LOCALES;

export const LOCALE_NAMES = Object.keys(LOCALES) as Locale[];

/** Whatever goes up has decimal points, and dates that are month-first or ISO. */
export const UPLOADED_LOCALE: Locale = 'en-US';

export const TABLES = {
  accountsFile: { noun: 'account', sheetSetting: 'accountsSheetIndex', sheetFlag: '--accounts-sheet' },
  locationsFile: { noun: 'location', sheetSetting: 'locationsSheetIndex', sheetFlag: '--locations-sheet' },
  reinsuranceFile: { noun: 'reinsurance', sheetSetting: 'reinsuranceSheetIndex', sheetFlag: '--reinsurance-sheet' },
} as const;

export const TABLE_ROLES = Object.keys(TABLES) as TableRole[];

/** How messages name each setting that settles an ambiguity. */
export const HOW_TO_SET = {
  dateOrder: 'reading.dateOrder (--date-order) to MDY or DMY',
  decimalMark: 'reading.decimalMark (--decimal-mark) to "." or ","',
  encoding: 'reading.encoding (--encoding)',
};

/** What the user said about the files. */
export interface Stated extends Reading {
  delimiter?: string;
  skipLines?: number;
  currency?: string;
  sheets: Partial<Record<TableRole, number>>;
}

export function delimiterName(delimiter: string): DelimiterName | undefined {
  return (Object.keys(DELIMITERS) as DelimiterName[]).find((name) => DELIMITERS[name] === delimiter);
}

/** Reads the settings that affect reading. One that makes no sense is a problem, and counts as not given. */
export function readStated({ settings = {}, reading = {} }: CheckOptions, problems: Findings): Stated {
  function read<T>(name: string, value: unknown, rule: string, parse: (text: string) => T | undefined): T | undefined {
    if (value === undefined || value === null || value === '') return undefined;
    const text = typeof value === 'string' ? value : JSON.stringify(value);
    const parsed = parse(text.trim());
    if (parsed === undefined) problems.add(`bad-${name}`, `${name} must be ${rule}, not ${quote(text)}.`);
    return parsed;
  }
  const count = (name: string, value: unknown) =>
    read(name, value, 'a whole number from 0', (text) => (/^\d{1,9}$/.test(text) ? Number(text) : undefined));
  const oneOf = <T extends string>(name: string, value: unknown, choices: T[]) =>
    read(name, value, choices.map(quote).join(' or '), (text) =>
      choices.find((one) => one.toUpperCase() === text.toUpperCase()),
    );

  const given = read('sheets', settings.sheets, 'an object of sheet indexes', (text) =>
    typeof settings.sheets === 'object' && text.startsWith('{')
      ? (settings.sheets as Record<string, unknown>)
      : undefined,
  );
  // The vendor's guide prints this name with a letter missing.
  const sheets: Record<string, unknown> = { reinsuranceSheetIndex: given?.reinsurnceSheetIndex, ...given };
  const delimiter = oneOf('delimiter', settings.delimiter, Object.keys(DELIMITERS) as DelimiterName[]);
  // An unknown locale is ignored here, since the request must still run. Planning warns of it.
  const locale = LOCALE_NAMES.find((name) => name.toLowerCase() === String(settings.locale).trim().toLowerCase());
  const ofLocale: Reading = locale ? LOCALES[locale] : {};
  return {
    delimiter: delimiter && DELIMITERS[delimiter],
    skipLines: count('skipLines', settings.skipLines),
    currency: read('currency', settings.currency, 'a three-letter code such as USD', (text) =>
      /^[a-z]{3}$/i.test(text) ? text.toUpperCase() : undefined,
    ),
    sheets: Object.fromEntries(
      TABLE_ROLES.map((role) => [role, count(TABLES[role].sheetSetting, sheets[TABLES[role].sheetSetting])]),
    ),
    dateOrder: oneOf('dateOrder', reading.dateOrder, ['MDY', 'DMY']) ?? ofLocale.dateOrder,
    decimalMark: oneOf('decimalMark', reading.decimalMark, ['.', ',']) ?? ofLocale.decimalMark,
    encoding: read(
      'encoding',
      reading.encoding,
      'the name of an encoding, such as windows-1250 or shift_jis',
      (text) => (encodingExists(text) && !/^(hex|base64)$/i.test(text) ? text.toLowerCase() : undefined),
    ),
  };
}
