import { tidy } from '../table/shape';
import { kindOf, VALUE_FIELD, type Kind } from './known-columns';
import type { TableRole } from './types';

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

/** Other spellings that the vendor's guide uses for standard columns. */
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

/** A column's name as it is compared. A Mac may store an accent apart from its letter. */
export function foldName(name: string): string {
  return name.normalize('NFC').toUpperCase();
}

/** The amount column that an unknown name was probably meant for, as in `EQCV1 VAL` or `EQCV1VALUE`. */
export function nearestAmountField(header: string): string | undefined {
  const name = foldName(header).replace(/\.\d+$|[^A-Z\d]/g, '');
  const stem = name.replace(/AMT$/, '');
  const guesses = [name, stem.replace(/VALUE$/, 'VAL'), stem.replace(/LIM$/, 'LIMIT'), stem.replace(/LIMIT$/, 'LIM')];
  return guesses.find((field) => kindOf(field) === 'amount');
}

/** The name of the column that holds an amount's currency. */
export function currencyFieldOf(field: string): string {
  return field.replace(/(?:(V)AL|(L)(?:IM|IMIT|MT)|(D)ED|(P)REM|AMT|)$/, '$1$2$3$4CUR');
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
    // A mapping does not say which side of a pair is the source. So a column keeps its own standard name, and never
    // takes a name that another column has.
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
