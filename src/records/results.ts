import pLimit from 'p-limit';
import { keyOfAnalysis, type MadeAnalysis } from '../batch/results/analyses';
import type { AnalysisLosses } from '../batch/results/losses';
import type { WantedResults } from '../batch/results/wanted';
import type { Cause } from '../batch/state';
import type { Documents } from '../store/documents';
import { layout } from '../store/layout';
import type { StoredObject } from '../store/store';

/** What has been read of one analysis. */
export interface StoredResults {
  /** What was last asked for. */
  wanted: WantedResults;
  at: number;
  /** From the last reading that succeeded. */
  found?: AnalysisLosses;
  /** Why the last reading failed. */
  error?: Cause;
}

const READS_AT_ONCE = 32;

export const resultsKeyOf = (batchId: string, analysis: MadeAnalysis): string =>
  layout.result(batchId, keyOfAnalysis(analysis));

/**
 * The stored results in the order of `analyses`, undefined where there are none. They are shared: do not change them.
 */
export async function readResults(
  documents: Documents,
  batchId: string,
  analyses: MadeAnalysis[],
): Promise<(StoredResults | undefined)[]> {
  const listed = new Map<string, StoredObject>();
  for await (const entry of documents.store.list(layout.results(batchId))) listed.set(entry.key, entry);
  const limit = pLimit(READS_AT_ONCE);
  const read = async (entry?: StoredObject) =>
    entry && limit(() => documents.readShared<StoredResults>(entry.key, entry));
  return Promise.all(analyses.map((analysis) => read(listed.get(resultsKeyOf(batchId, analysis)))));
}
