import type { Command } from 'commander';
import type { CheckResult, FileRole, SourceFiles } from '../../mri';
import { describeCheck, loadMri, readFileOptions, withFileOptions, type FileOptions } from './file-options';

const BAD_INPUT = 2;

export function addCheckCommand(program: Command): void {
  withFileOptions(program.command('check').description('check exposure files before an import; needs no server'))
    .option('--json', 'print the result as one JSON document')
    .action(async (args: string[], _options: unknown, command: Command) => {
      const options = command.optsWithGlobals<FileOptions & { json?: boolean }>();
      const result = await checkFiles(args, options).catch((error: Error) => {
        console.error(loadMri().harmless(error.message));
        return options.json ? unreadable(error) : undefined;
      });
      process.exitCode = result?.ok ? 0 : BAD_INPUT;
      if (result) console.log(options.json ? toJson(result) : describeCheck(result).join('\n'));
    });
}

async function checkFiles(args: string[], options: FileOptions): Promise<CheckResult> {
  const { checkImport, localFile } = loadMri();
  const { paths, settings, reading } = await readFileOptions(args, options);
  const files: SourceFiles = {};
  for (const [role, path] of Object.entries(paths)) files[role as FileRole] = await localFile(path);
  return checkImport(files, { settings, reading });
}

/** Gives a script the same document whether the files fail the check or never reach it. */
function unreadable({ message }: Error): CheckResult {
  return {
    ok: false,
    problems: [{ code: 'cannot-read', message, file: 'import', count: 1, examples: [] }],
    warnings: [],
    counts: { accounts: 0, policies: 0, locations: 0, reinsurance: 0 },
    controlTotals: [],
    changes: [],
  };
}

function toJson({ ok, counts, controlTotals, problems, warnings, changes }: CheckResult): string {
  return JSON.stringify({ ok, ...counts, controlTotals, problems, warnings, changes }, null, 2);
}
