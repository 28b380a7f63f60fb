import { InvalidArgumentError, type Command } from 'commander';
import { LOCALE_NAMES, type Reading } from '../../mri';
import { wholeNumber } from '../options';

/** What commander makes of the flags that `withFileOptions` adds. */
export interface FileOptions extends Reading {
  accounts?: string;
  locations?: string;
  reinsurance?: string;
  mapping?: string;
  delimiter?: string;
  locale?: string;
  skipLines?: number;
  currency?: string;
  accountsSheet?: number;
  locationsSheet?: number;
  reinsuranceSheet?: number;
}

/** Takes a value in any letter case, or another spelling of it. */
function oneOf(values: string[], spellings: string[] = []): (text: string) => string {
  return (text) => {
    const given = text.toUpperCase();
    const value = values.find((one) => one.toUpperCase() === given) ?? values[spellings.indexOf(given)];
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
    .option(
      '--locale <name>',
      'en-US, en-GB, de-DE or fr-FR: how the files write dates and numbers',
      oneOf(LOCALE_NAMES),
    )
    .option('--date-order <order>', 'MDY or DMY, for dates such as 01/02/2027', oneOf(['MDY', 'DMY']))
    .option('--decimal-mark <mark>', '"." or ",", for numbers such as 1.234', oneOf(['.', ','], ['POINT', 'COMMA']))
    .option('--encoding <name>', 'the code page of files that are not Unicode (default: windows-1252)');
}
