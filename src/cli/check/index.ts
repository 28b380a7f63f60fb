import type { Command } from 'commander';
import { JSON_FLAG } from '../options';
import type * as checking from './check';
import { withFileOptions } from './file-options';

/** Loaded on use, so that the commands that read no files do not pay for it. */
const load = () => require('./check') as typeof checking;

export function addCheckCommand(program: Command): void {
  withFileOptions(program.command('check').description('check exposure files before an import; needs no server'))
    .option(...JSON_FLAG)
    .action((args: string[], options: checking.CheckOptions) => load().check(args, options));
}
