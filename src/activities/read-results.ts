import { isDeepStrictEqual } from 'node:util';
import { quote } from '../batch/problems';
import type { MadeAnalysis } from '../batch/results/analyses';
import type { WantedResults } from '../batch/results/wanted';
import { PlatformFailure } from '../platform/failure';
import { readLosses } from '../platform/losses';
import { resultsKeyOf, type StoredResults } from '../records/results';
import type { BatchCall, Services } from './services';
import type { Attempt, Step } from './supervise';

export interface ResultsOrder extends BatchCall {
  analyses: MadeAnalysis[];
  wanted: WantedResults;
}

/** Reads and stores the losses of one analysis. Returns a warning if it gives up. */
async function readOne(analysis: MadeAnalysis, { batch, wanted }: ResultsOrder, services: Services, attempt: Attempt) {
  const { documents, platform } = services;
  const key = resultsKeyOf(batch.id, analysis);
  const stored = await documents.read<StoredResults>(key);
  if (stored && !stored.error && isDeepStrictEqual(stored.wanted, wanted)) return undefined;
  const store = (news: Partial<StoredResults>) => documents.write(key, { wanted, at: Date.now(), ...news });
  try {
    await services.checkPlatformOf(batch);
    const losses = await readLosses(platform, analysis, wanted, attempt.signal);
    await store({ found: { ...losses, madeUp: batch.sandbox ?? (await services.isSandbox()) === true } });
    return undefined;
  } catch (error) {
    // Give up even on a revoked key: the batch should not stay open for losses, which can be fetched later.
    if (!(error instanceof PlatformFailure && (error.kind === 'denied' || attempt.patience.givesUpOn(error))))
      throw error;
    await store({ found: stored?.found, error: error.reason });
    const advice = `To try again: perilflow results ${batch.id} --fetch`;
    return `The losses of ${quote(analysis.task)} were not read: ${error.message} ${advice}`;
  }
}

/**
 * Stores the losses of these analyses, skipping those that are stored already. Returns a warning for each that failed.
 */
export const readResults: Step<ResultsOrder, string[]> = async (order, services, attempt) => {
  const warnings: string[] = [];
  for (const analysis of order.analyses) {
    const warning = await readOne(analysis, order, services, attempt);
    if (warning) warnings.push(warning);
  }
  return warnings;
};
