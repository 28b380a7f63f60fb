import type { Job, PerilflowClient } from '../../client';
import { periodsIn } from './sheet';
import { resultLines } from './text';

const MOST_ROWS = 20;
/** Two columns fit any terminal. */
const USUAL_PERIODS = ['100', '250'];

/** What follows the report of an ended batch that asked for losses. */
export async function lossLines(client: PerilflowClient, { jobId, results }: Job): Promise<string[]> {
  const command = `perilflow results ${jobId}`;
  const rows = results ? await client.results(jobId).catch(() => undefined) : [];
  if (rows?.length === 0) return [];
  if (!rows || rows.length > MOST_ROWS) return ['', `To see its losses: ${command}`];
  const periods = periodsIn(rows.map(({ oep }) => oep));
  const shown = USUAL_PERIODS.every((one) => periods.includes(one))
    ? USUAL_PERIODS
    : periods.slice(-USUAL_PERIODS.length);
  return ['', ...resultLines(rows, 'oep', shown), `More return periods: ${command}`];
}
