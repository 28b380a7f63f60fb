import { guessRole, localFile, type FileRole, type Reading, type SourceFiles } from '../../mri';
import { UserError } from '../user-error';
import type { FileOptions } from './file-options';

type Paths = Partial<Record<FileRole, string>>;

function defined<T extends object>(values: T): Partial<T> {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined)) as Partial<T>;
}

/** Throws if the files do not make an import or one cannot be opened. */
export async function openFiles(
  args: string[],
  options: FileOptions,
): Promise<{ files: SourceFiles; settings: Record<string, unknown>; reading: Reading }> {
  const { delimiter, locale, skipLines, currency, dateOrder, decimalMark, encoding } = options;
  const sheets = defined({
    accountsSheetIndex: options.accountsSheet,
    locationsSheetIndex: options.locationsSheet,
    reinsuranceSheetIndex: options.reinsuranceSheet,
  });
  const files: SourceFiles = {};
  const paths = await assignRoles(args, options);
  for (const [role, path] of Object.entries(paths)) files[role as FileRole] = await localFile(path);
  return {
    files,
    settings: defined({
      delimiter,
      locale,
      skipLines,
      currency,
      sheets: Object.keys(sheets).length > 0 ? sheets : undefined,
    }),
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
    const mappingFile = mapping === undefined ? undefined : await localFile(mapping);
    const [one, other] = [
      await guessRole(await localFile(first), mappingFile),
      await guessRole(await localFile(second), mappingFile),
    ];
    if (one !== other && (one === 'locationsFile' || other === 'accountsFile')) open.reverse();
  }
  return { ...Object.fromEntries(open.map((role, index) => [role, args[index]])), ...paths };
}
