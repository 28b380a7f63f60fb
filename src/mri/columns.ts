import { tidy } from '../table/shape';
import type { TableRole } from './types';

/**
 * An `amount` is never negative, a `code` is a whole number and a `class` often one, a `year` is a date or a bare
 * year, and `text` is a known column that is not interpreted.
 */
export type Kind =
  'text' | 'amount' | 'measure' | 'code' | 'class' | 'coordinate' | 'percent' | 'date' | 'year' | 'currency';

/** The other names that the mapping file pairs with each name, all as `foldName` gives them. */
export type Pairs = ReadonlyMap<string, string[]>;
export type Mapping = Partial<Record<TableRole, Pairs>>;

export interface Column {
  index: number;
  /** As the file spells it, without padding. */
  header: string;
  /** The standard names it feeds: none for an unknown column, and more than one only through a mapping. */
  fields: string[];
  kind?: Kind;
}

const PERIL = '(EQ|WS|TO|FL|FR|TR|WC)';
export const VALUE_FIELD = new RegExp(`^${PERIL}CV\\d+VAL$`);

const LOCATION_TERMS = `${PERIL}(CV\\d+(VAL|LIMIT|DED)|(SITE|COMBINED)(LIM|DED))`;
const POLICY_TERMS = '(UNDCOV|(BLAN|COMBINED|COV\\d+)(LIM|DED|PRE)|(MIN|MAX)DED)';

const KINDS: [Kind, RegExp][] = Object.entries({
  amount: `${LOCATION_TERMS} ${POLICY_TERMS}AMT PARTOF COND\\d+(LIMIT|DEDUCTIBLE) (LAYER|EXCESS|MAOL)AMT`,
  currency: `${PERIL}(CV\\d+[VLD]|(SITE|COMBINED)[LD])CUR ${POLICY_TERMS}CUR (PARTOF|LAYER|EXCESS)CUR`,
  measure: 'NUMBLDGS NUMSTORIES BLDGHEIGHT FLOORAREA',
  code: 'POLICYTYPE LAYERNUM PRIORITY',
  class: 'BLDGCLASS OCCTYPE POSTALCODE',
  coordinate: 'LATITUDE LONGITUDE',
  percent: 'PCNTREINS',
  date: 'INCEPTDATE EXPIREDATE',
  year: 'YEARBUILT YEARUPGRAD',
  text:
    'ACCNT(NUM|NAME) CEDANT(ID|NAME) POLICY(NUM|STAT|STRUCTURE) (LOB|UWRITR|PROD|BRANCH)NAME PRODID LOC(NUM|NAME) ' +
    'STREETNAME (CITY|STATE|COUNTY)(CODE)? COUNTRY CNTRY(SCHEME|CODE) CRESTA ADDRMATCH BLDGSCHEME ' +
    'OCCSCHEME COND\\d+(TYPE|NAME) EXPOSR(NUM|TYPE) REINS(ID|TYPE) FACNAME',
}).map(([kind, names]) => [kind as Kind, new RegExp(`^(${names.replaceAll(' ', '|')})$`)]);

/** Spellings in the text of the vendor's guide. */
const ALIASES = new Map([
  ['ACCTNUM', 'ACCNTNUM'],
  ['ACCOUNTNUM', 'ACCNTNUM'],
  ['RINSTYPE', 'REINSTYPE'],
]);

/** The first of each is the table's key. */
export const REQUIRED: Record<TableRole, [string, ...string[]]> = {
  accountsFile: ['ACCNTNUM', 'POLICYNUM'],
  locationsFile: ['ACCNTNUM'],
  reinsuranceFile: ['EXPOSRNUM', 'EXPOSRTYPE', 'LAYERNUM', 'PCNTREINS', 'EXCESSAMT', 'REINSTYPE'],
};

function kindOf(field: string): Kind | undefined {
  return KINDS.find(([, pattern]) => pattern.test(field))?.[0];
}

/** A column's name as it is compared. A Mac may store an accent apart from its letter. */
export function foldName(name: string): string {
  return name.normalize('NFC').toUpperCase();
}

/** The amount column that an unknown name was probably meant for, as in `EQCV1 VAL` or `EQCV1VALUE`. */
export function nearestAmountField(header: string): string | undefined {
  const name = foldName(header).replace(/\.\d+$|[^A-Z\d]/g, '');
  return [name, name.replace(/VALUE$/, 'VAL'), name.replace(/LIM$/, 'LIMIT'), name.replace(/LIMIT$/, 'LIM')].find(
    (field) => kindOf(field) === 'amount',
  );
}

/** The name of the column that holds an amount's currency. */
export function currencyFieldOf(field: string): string {
  return field.replace(/(?:(V)AL|(L)IM(?:IT)?|(D)ED|AMT|)$/, '$1$2$3CUR');
}

export function describeColumns(cells: string[], pairs?: Pairs): Column[] {
  const headers = cells.map(tidy);
  const names = headers.map(foldName);
  const present = new Set(names);
  const standard = (name: string) => {
    const meant = ALIASES.get(name);
    return meant && !present.has(meant) ? meant : name;
  };
  return headers.map((header, index) => {
    const name = foldName(header);
    // Which side of a pair is the source is not known, so a column keeps a standard name of its own, and never
    // takes one that another column has.
    const paired = (pairs?.get(name) ?? []).map(standard).filter((other) => !present.has(other));
    const fields = name === '' ? [] : [...new Set([standard(name), ...paired])].filter(kindOf);
    const kinds = fields.map(kindOf);
    return { index, header, fields, kind: kinds.find((kind) => kind !== 'text') ?? kinds[0] };
  });
}

export function findColumn(columns: Column[], field: string): Column | undefined {
  return columns.find(({ fields }) => fields.includes(field));
}

/** Which table these columns look like. */
export function roleOfColumns(columns: Column[]): TableRole | undefined {
  const has = (field: string) => findColumn(columns, field) !== undefined;
  if (has('EXPOSRNUM')) return 'reinsuranceFile';
  if (!has('ACCNTNUM')) return undefined;
  if (
    has('LOCNUM') ||
    has('LATITUDE') ||
    columns.some(({ fields }) => fields.some((field) => VALUE_FIELD.test(field)))
  ) {
    return 'locationsFile';
  }
  if (has('POLICYNUM')) return 'accountsFile';
  return ['STREETNAME', 'POSTALCODE', 'CNTRYCODE', 'LOCNAME'].some(has) ? 'locationsFile' : undefined;
}
