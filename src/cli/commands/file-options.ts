import { InvalidArgumentError, type Command } from 'commander';
import type * as mri from '../../mri';
import type { CheckResult, FileRole, Reading } from '../../mri';
import { UserError } from '../user-error';

type Mri = typeof mri;
type Paths = Partial<Record<FileRole, string>>;

/** What commander makes of the flags that `withFileOptions` adds. */
export interface FileOptions extends Reading {
  accounts?: string;
  locations?: string;
  reinsurance?: string;
  mapping?: string;
  delimiter?: string;
  skipLines?: number;
  currency?: string;
  accountsSheet?: number;
  locationsSheet?: number;
  reinsuranceSheet?: number;
}

/** Loaded on first use, so that the commands that read no files do not pay for it. */
export function loadMri(): Mri {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  return require('../../mri') as Mri;
}

function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError('Give a whole number from 0.');
  return Number(text);
}

/** Takes a value in any letter case, or another spelling of it. */
function oneOf(values: string[], spellings: string[] = []): (text: string) => string {
  return (text) => {
    const given = text.toUpperCase();
    const value = values.includes(given) ? given : values[spellings.indexOf(given)];
    if (value === undefined) throw new InvalidArgumentError(`Give "${values.join('" or "')}".`);
    return value;
  };
}

/** Adds the exposure files as arguments, and the flags that say how to read them. */
export function withFileOptions(command: Command): Command {
  return command
    .argument('[files...]', 'the accounts and the locations, in either order, or one XLSX workbook')
    .option('--accounts <file>', 'the accounts and policies')
    .option('--locations <file>', 'the locations')
    .option('--reinsurance <file>', 'the reinsurance cessions')
    .option('--mapping <file>', 'a .mff file, for columns that do not have the standard names')
    .option(
      '--delimiter <name>',
      'TAB, COMMA or SEMICOLON (default: detected)',
      oneOf(['TAB', 'COMMA', 'SEMICOLON'], ['\t', ',', ';']),
    )
    .option('--skip-lines <count>', 'lines before the data, the header included (default: detected)', wholeNumber)
    .option('--currency <code>', 'the currency of blank currency cells')
    .option('--accounts-sheet <index>', "the accounts' sheet, from 0 (default: detected)", wholeNumber)
    .option('--locations-sheet <index>', "the locations' sheet, from 0 (default: detected)", wholeNumber)
    .option('--reinsurance-sheet <index>', "the cessions' sheet, from 0 (default: detected)", wholeNumber)
    .option('--date-order <order>', 'MDY or DMY, for dates such as 01/02/2027', oneOf(['MDY', 'DMY']))
    .option('--decimal-mark <mark>', '"." or ",", for numbers such as 1.234', oneOf(['.', ','], ['POINT', 'COMMA']))
    .option('--encoding <name>', 'the code page of files that are not Unicode (default: windows-1252)');
}

function defined<T extends object>(values: T): Partial<T> {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined)) as Partial<T>;
}

/** Throws a `UserError` if the files do not make an import or one cannot be opened. */
export async function readFileOptions(
  args: string[],
  options: FileOptions,
): Promise<{ paths: Paths; settings: Record<string, unknown>; reading: Reading }> {
  const { delimiter, skipLines, currency, dateOrder, decimalMark, encoding } = options;
  const sheets = defined({
    accountsSheetIndex: options.accountsSheet,
    locationsSheetIndex: options.locationsSheet,
    reinsuranceSheetIndex: options.reinsuranceSheet,
  });
  return {
    paths: await assignRoles(args, options),
    settings: defined({ delimiter, skipLines, currency, sheets: Object.keys(sheets).length > 0 ? sheets : undefined }),
    reading: defined({ dateOrder, decimalMark, encoding }),
  };
}

async function assignRoles(args: string[], { accounts, locations, reinsurance, mapping }: FileOptions): Promise<Paths> {
  const paths: Paths = defined({
    accountsFile: accounts,
    locationsFile: locations,
    reinsuranceFile: reinsurance,
    mappingFile: mapping,
  });
  const open = (['accountsFile', 'locationsFile'] as const).filter((role) => paths[role] === undefined);
  const [first = '', second = ''] = args;
  if (args.length === 1 && open.length === 2) return { spreadsheet: first, ...paths };
  if (args.length !== open.length) {
    throw new UserError(
      'Give one accounts file and one locations file, or one workbook. Other files need --reinsurance or --mapping.',
    );
  }
  if (open.length === 2) {
    const { guessRole, localFile } = loadMri();
    const find = (path: string) =>
      localFile(path).catch((error: Error) => Promise.reject(new UserError(error.message)));
    const mappingFile = mapping === undefined ? undefined : await find(mapping);
    const [one, other] = [
      await guessRole(await find(first), mappingFile),
      await guessRole(await find(second), mappingFile),
    ];
    if (one !== other && (one === 'locationsFile' || other === 'accountsFile')) open.reverse();
  }
  return { ...Object.fromEntries(open.map((role, index) => [role, args[index]])), ...paths };
}

/** The report for a person, a line at a time. */
export function describeCheck(result: CheckResult): string[] {
  const { describeProblems, formatCount, harmless } = loadMri();
  const section = (title: string, lines: string[]) =>
    lines.length > 0 ? ['', title, ...lines.map((line) => `  ${harmless(line)}`)] : [];
  const count = (number: number, one: string, many = `${one}s`) =>
    `${formatCount(number)} ${number === 1 ? one : many}`;
  const { accounts, policies, locations, reinsurance } = result.counts;
  const counts = [count(accounts, 'account'), count(policies, 'policy', 'policies'), count(locations, 'location')];
  if (reinsurance > 0) counts.push(count(reinsurance, 'reinsurance cession'));
  const warnings = section('Warnings:', describeProblems(result.warnings));
  if (!result.ok) {
    return [
      'The files do not pass the check.',
      ...section('Problems:', describeProblems(result.problems)),
      ...warnings,
    ];
  }

  const money = new Intl.NumberFormat('en-US', { minimumFractionDigits: 2, maximumFractionDigits: 2 });
  const totals = result.controlTotals.map(
    (total) => [`${total.peril}  ${total.currency}`, money.format(total.insuredValue)] as const,
  );
  const width = Math.max(...totals.map(([label, amount]) => label.length + amount.length + 2));
  const changes = result.changes.flatMap(({ file, changes }) => changes.map((change) => `${file}: ${change}`));
  return [
    `The files pass the check: ${counts.join(', ')}.`,
    ...section(
      'Insured value by peril and currency:',
      totals.map(([label, amount]) => label + amount.padStart(width - label.length)),
    ),
    ...warnings,
    ...(changes.length > 0
      ? section('Changed in the copy that is uploaded:', changes)
      : ['', 'The files are uploaded as they are.']),
  ];
}
