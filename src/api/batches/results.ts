import { asId } from '../../batch/json';
import { allAnalysesOf } from '../../batch/results/analyses';
import { wantedResults, type WantedResults } from '../../batch/results/wanted';
import { readResults, type StoredResults } from '../../records/results';
import type { Documents } from '../../store/documents';
import { Refused } from '../http/refusal';
import type { ResultRow, ResultsStatus } from '../result-replies';
import type { Batch } from './reader';
import type { TemporalGateway } from './temporal';

/** What was asked for last, be it by the request or by a later fetch. */
function lastWanted({ ledger }: Batch, stored: (StoredResults | undefined)[]): WantedResults | undefined {
  const [latest] = stored.filter((one) => one !== undefined).sort((a, b) => b.at - a.at);
  return latest?.wanted ?? ledger.plan.results;
}

/** Serves a batch's losses from the store, and has a worker read those that are missing. */
export class Results {
  constructor(
    private readonly documents: Documents,
    private readonly temporal: TemporalGateway,
  ) {}

  async rowsOf(batch: Batch, { ids, withCurves }: { ids?: number[]; withCurves?: boolean }): Promise<ResultRow[]> {
    const { analyses, stored } = await this.read(batch);
    return analyses.flatMap(({ task }, at) => {
      const found = stored[at]?.found;
      // A legacy task's output, and so its report view, has the legacy id.
      const ownIds = [found?.analysisId, asId(batch.ledger.stateOf({ name: task }).output?.analysisId)];
      if (!found || ids?.some((id) => ownIds.includes(id)) === false) return [];
      const { perspectives, ...facts } = found;
      return perspectives.map(({ curves, ...losses }) => ({
        task,
        ...facts,
        ...losses,
        ...(withCurves && { curves }),
      }));
    });
  }

  async statusOf(batch: Batch): Promise<ResultsStatus> {
    // Ask before reading the store, so that `fetching: false` is never paired with an incomplete result.
    const fetching = await this.temporal.isFetchingResults(batch.header.id);
    const { analyses, stored } = await this.read(batch);
    const missing = analyses.flatMap(({ task }, at) => {
      const { found, error } = stored[at] ?? {};
      return found && !error ? [] : { task, error };
    });
    const empty = analyses.flatMap(({ task }, at) => (stored[at]?.found?.perspectives.length === 0 ? task : []));
    return { wanted: lastWanted(batch, stored), analyses: analyses.length, missing, empty, fetching };
  }

  async fetch(batch: Batch, given: Partial<WantedResults>): Promise<void> {
    const { analyses, stored } = await this.read(batch);
    const { id, nonce, sandbox } = batch.header;
    if (analyses.length === 0) throw new Refused(409, 'NO-ANALYSES', `Batch ${id} has no finished analysis.`);
    const wanted = wantedResults(given, lastWanted(batch, stored));
    if (await this.temporal.fetchResults({ batch: { id, nonce, sandbox }, analyses, wanted })) return;
    throw new Refused(
      409,
      'FETCHING-ALREADY',
      `The losses of batch ${id} are being read. Ask again when that has ended.`,
    );
  }

  private async read({ header, ledger }: Batch) {
    const analyses = allAnalysesOf(ledger);
    return { analyses, stored: await readResults(this.documents, header.id, analyses) };
  }
}
