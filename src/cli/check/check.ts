import { checkImport, harmless, type CheckResult } from '../../mri';
import { printJson } from '../output';
import { EXIT } from '../user-error';
import type { FileOptions } from './file-options';
import { openFiles } from './open-files';
import { describeCheck } from './report';

export type CheckOptions = FileOptions & { json?: boolean };

export async function check(args: string[], options: CheckOptions): Promise<void> {
  const result = await checkFiles(args, options).catch((error: Error) => {
    console.error(harmless(error.message));
    return options.json ? unreadable(error) : undefined;
  });
  process.exitCode = result?.ok ? 0 : EXIT.badInput;
  if (!result) return;
  const { ok, counts, controlTotals, problems, warnings, changes } = result;
  if (options.json) printJson({ ok, ...counts, controlTotals, problems, warnings, changes });
  else console.log(describeCheck(result).map(harmless).join('\n'));
}

async function checkFiles(args: string[], options: FileOptions): Promise<CheckResult> {
  const { files, settings, reading } = await openFiles(args, options);
  return checkImport(files, { settings, reading });
}

/** A failed result for files that could not be opened, so that `--json` prints the same shape as for a failed check. */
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
