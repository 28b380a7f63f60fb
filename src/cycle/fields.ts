import { NAME_LENGTH } from '../batch/operations/common';
import * as kinds from './values';
import { amount, date, exactText, flag, matching, oneOf, percentage, text, textOfAtMost, wordAmong } from './values';

/** Every field of a cycle, and how it is read. A dot in a name stands for nesting in YAML. */

export interface Field<T = unknown, Shape = 'one' | 'list' | 'open'> {
  /** An `open` field is an object whose fields are passed on to the platform. */
  shape: Shape;
  kind: kinds.Kind<T>;
  /** Other names: the platform's, and those that teams' own workbooks have. */
  aliases: string[];
  /** What divides a list that is written in one cell. */
  separator: RegExp;
}

export type Fields = Record<string, Field>;

const field =
  <Shape extends Field['shape']>(shape: Shape, separator = /[;\n]/) =>
  <T>(kind: kinds.Kind<T>, ...aliases: string[]): Field<T, Shape> => ({ shape, kind, aliases, separator });

const one = field('one');
const list = field('list');
/** A list of fixed words, which commas may also divide. In a list of names they may not, since a name can hold one. */
const words = field('list', /[;,\n]/);
const open = field('open')(text);

export const PORTFOLIO_NUMBER_LENGTH = 20;
export const TREATY_NUMBER_LENGTH = 20;

/** Checked when a row is compiled rather than read, so that other rows still find a name that is too long. */
export const NAME_LENGTHS = { edms: 80, portfolios: 40, treaties: 40, analyses: NAME_LENGTH, groups: NAME_LENGTH };

export const SETTINGS = {
  cycle: one(textOfAtMost(255), 'cycle name'),
  'currency.code': one(matching(/^[A-Za-z]{3}$/, 'Use a code of three letters, such as USD.'), 'currency'),
  'currency.scheme': one(text),
  'currency.vintage': one(text),
  'geocode.version': one(kinds.version(2)),
  'geocode.hazards': words(text, 'geocode hazard', 'hazards', 'hazard'),
  'geocode.hazardVersion': one(kinds.version(2), 'hazard version'),
  'geocode.skipPrevGeocoded': one(flag),
  'geocode.aggregateTriggerEnabled': one(flag),
  'geocode.skipPrevHazard': one(flag),
  'geocode.overrideUserDef': one(flag),
  approve: words(wordAmong('a time for an approval', 'before analyses', 'before export')),
  'export.rdm': one(text, 'export rdm name'),
  'export.server': one(text),
  'results.perspectives': words(matching(/^\w{2,4}$/, 'Use a code such as GU or GR.'), 'results perspective'),
  'results.returnPeriods': list(kinds.returnPeriod, 'results return period'),
  'notify.url': one(matching(/^https?:\/\/\S+$/i, 'Use an http or https URL.')),
  'notify.on': words(wordAmong('an event', 'FINISHED', 'FAILED', 'CANCELLED', 'APPROVAL')),
  strict: one(flag, 'settings strict'),
} satisfies Fields;

const edms = {
  name: one(text, 'edm', 'edm name', 'database'),
  server: one(text),
  file: one(matching(/\.(bak|mdf)$/i, 'An EDM is imported from a .bak or an .mdf file.')),
  upgradeTo: one(kinds.version(1)),
} satisfies Fields;

const portfolios = {
  edm: one(text, 'database'),
  name: one(text, 'portfolio', 'portfolio name'),
  number: one(textOfAtMost(PORTFOLIO_NUMBER_LENGTH), 'portfolio number'),
  description: one(text),
  accounts: one(text, 'accounts file'),
  locations: one(text, 'locations file'),
  reinsurance: one(text, 'reinsurance file'),
  mapping: one(text, 'mapping file'),
  spreadsheet: one(text),
  'reading.dateOrder': one(wordAmong('an order of dates', 'MDY', 'DMY'), 'date order'),
  'reading.decimalMark': one(oneOf('a decimal mark', { '.': 'point', ',': 'comma' }), 'decimal mark'),
  'reading.encoding': one(text, 'encoding'),
  replaceAccounts: one(flag),
  settings: open,
  from: one(text),
  where: one((cell) => exactText(cell).trim().replace(/\r?\n/g, ' ')),
  accountNumbers: list(text, 'account number'),
} satisfies Fields;

const TREATY_TYPES = {
  CATA: 'Catastrophe',
  CORP: 'Corporate Catastrophe',
  NCAT: 'Non-Catastrophe',
  QUOT: 'Quota Share',
  STOP: 'Stop Loss',
  SURP: 'Surplus Share',
  WORK: 'Working Excess',
};
const LEVELS = { ACCT: 'Account', PORT: 'Portfolio', POL: 'Policy', LOC: 'Location' };

/** These go to the platform under the same names. */
export const TREATY_TERMS = {
  attachmentLevel: one(oneOf('an attachment level', LEVELS), 'exposure level'),
  attachmentBasis: one(oneOf('an attachment basis', { L: 'Losses Occurring', R: 'Risks Attaching' })),
  riskLimit: one(amount, 'per-risk limit'),
  occurrenceLimit: one(amount),
  attachmentPoint: one(amount),
  percentageCovered: one(percentage()),
  percentagePlaced: one(percentage(), '% place'),
  percentageRiShare: one(percentage(), '% share'),
  percentageRetention: one(percentage()),
  premium: one(amount),
  numberOfReinstatements: one(kinds.wholeNumber(0, 99), 'reinstatements'),
  reinstatementCharge: one(percentage(1000), '% reinstatement charge'),
  aggregateLimit: one(amount),
  aggregateDeductible: one(amount, 'aggregate deductible amount'),
  priority: one(kinds.wholeNumber(1, 127), 'inuring priority'),
} satisfies Fields;

const treaties = {
  name: one(text, 'treaty', 'treaty name'),
  number: one(textOfAtMost(TREATY_NUMBER_LENGTH), 'treaty number'),
  type: one(oneOf('a type of treaty', TREATY_TYPES), 'treaty type'),
  effectiveDate: one(date, 'inception date'),
  expirationDate: one(date),
  currency: one(text, 'currency code', 'currency name'),
  cedant: one(text, 'cedant name', 'cedant cedantName'),
  ...TREATY_TERMS,
} satisfies Fields;

const analyses = {
  name: one(text, 'analysis', 'analysis name'),
  edm: one(text, 'database'),
  portfolio: one(text),
  modelProfile: one(exactText, 'analysis profile'),
  eventRateScheme: one(exactText, 'event rate'),
  outputProfile: one(exactText),
  treaties: list(text, 'treaty', 'reinsurance treaty'),
  tags: list(text, 'tag'),
  settings: open,
} satisfies Fields;

const groups = {
  name: one(text, 'group', 'group name'),
  members: list(text, 'member', 'item'),
  eventRateSchemes: list(exactText, 'event rate scheme'),
  simulationSets: list(exactText, 'simulation set'),
  settings: open,
} satisfies Fields;

export const LISTS = { edms, portfolios, treaties, analyses, groups };
export type ListName = keyof typeof LISTS;
export const LIST_NAMES = Object.keys(LISTS) as ListName[];

export const listNamed = (name: string): ListName | undefined => LIST_NAMES.find((list) => list === kinds.bare(name));

/** A field's name as a workbook shows it: `export.rdm` is "Export RDM". */
export function headerOf(key: string): string {
  const spaced = key.replace(/\.|(?=[A-Z])/g, ' ').toLowerCase();
  const withCapitals = spaced.replace(/\b(edm|rdm|url|ri)(?=s?\b)/g, (word) => word.toUpperCase());
  return withCapitals.charAt(0).toUpperCase() + withCapitals.slice(1);
}
