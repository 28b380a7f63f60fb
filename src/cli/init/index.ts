import type { Command } from 'commander';
import { JSON_FLAG } from '../options';
import type * as starting from './init';

/** Loaded on use, so that other commands do not pay for the workbook writer. */
const load = () => require('./init') as typeof starting;

export function addInitCommand(program: Command): void {
  program
    .command('init')
    .description('write a cycle to start from, with its exposure files; needs no server')
    .argument('[file]', 'a workbook (.xlsx) or YAML (.yaml, .yml)', 'cycle.xlsx')
    .option(...JSON_FLAG)
    .action((file: string, options: { json?: boolean }) => load().init(file, options));
}
