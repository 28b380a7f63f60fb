import { count } from '../../batch/problems';
import { printJson } from '../output';
import { EXIT, UserError } from '../user-error';
import { Pruner } from './pruner';
import { openDocuments, readSettings } from './settings';

export interface PruneOptions {
  olderThan: string;
  dryRun?: boolean;
  json?: boolean;
}

const UNITS_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

function readAge(text: string): number {
  const [, amount, unit = ''] = /^(\d{1,6})\s*([smhd])$/i.exec(text.trim()) ?? [];
  const unitMs = UNITS_MS[unit.toLowerCase()];
  if (unitMs) return Number(amount) * unitMs;
  throw new UserError(`--older-than needs an age such as 90d, 12h or 30m, and is ${JSON.stringify(text)}.`);
}

export async function prune({ olderThan, dryRun = false, json }: PruneOptions): Promise<void> {
  const before = Date.now() - readAge(olderThan);
  const pruner = new Pruner(await openDocuments(readSettings()), before, dryRun);
  const result = await pruner.run().catch((error: Error) => {
    throw new UserError(
      `${error.message}\nThe prune has stopped, and can be run again once that is mended.`,
      EXIT.failed,
    );
  });
  if (json) return printJson({ dryRun, ...result });
  const { batches, files, bytes, batchesKept } = result;
  const what = `${count(batches, 'batch', 'batches')} and ${count(files, 'file')} (${(bytes / 1e6).toFixed(1)} MB)`;
  console.log(`${dryRun ? 'Would delete' : 'Deleted'} ${what}; ${count(batchesKept, 'batch', 'batches')} kept.`);
}
