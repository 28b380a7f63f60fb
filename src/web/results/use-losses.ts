import { useRef } from 'preact/hooks';
import { hasEnded, type Job, type ResultRow, type ResultsStatus } from '../../client';
import { useSession } from '../session';
import { usePolling } from '../use-polling';

export interface Losses {
  job: Job;
  status: ResultsStatus;
  rows: ResultRow[];
}

interface Followed {
  losses?: Losses;
  error?: Error;
  refresh: () => void;
}

const isSettled = (losses?: Losses) => !losses || (hasEnded(losses.job) && !losses.status.fetching);

/** Follows a batch's losses for as long as more may come. With `only`, the service picks those analyses, also by legacy ids. */
export function useLosses(jobId: string | undefined, only?: string): Followed {
  const { client } = useSession();
  const last = useRef<{ stamp: string; rows: ResultRow[] }>(undefined);
  const load = async () => {
    if (jobId === undefined) return undefined;
    // Read the batch first: if it has ended, the reads that follow are sure to include all its losses.
    const job = await client.get(jobId);
    const status = await client.resultsStatus(jobId);
    // The curves are large, so they are read again only when there is news.
    const stamp = JSON.stringify([jobId, only, status]);
    const query = { curves: true, analyses: only?.split(',').map(Number) };
    const read = last.current?.stamp === stamp ? last.current : { stamp, rows: await client.results(jobId, query) };
    last.current = read;
    return { jobId, only, job, status, rows: read.rows };
  };
  const { value, error, refresh } = usePolling(load, [jobId, only], { until: isSettled, everyMs: 1500 });
  return { losses: value?.jobId === jobId && value?.only === only ? value : undefined, error, refresh };
}
