import { isGroup } from '../batch/grouping/regions';
import { asId, listAt, textAt, valueAt, type Json } from '../batch/json';
import type { MadeAnalysis } from '../batch/results/analyses';
import { lossesOf, type AnalysisLosses } from '../batch/results/losses';
import type { WantedResults } from '../batch/results/wanted';
import type { PlatformClient } from './client';
import { ifRefused, PlatformFailure } from './failure';
import { refusal } from './lists';
import { ANALYSES } from './things';

const NOT_COMPUTED = 'ANALYSIS-009';

function rowsIn(reply: Json | undefined, what: string): Json[] {
  const rows = Array.isArray(reply) ? reply : valueAt(reply, 'items');
  if (Array.isArray(rows)) return rows;
  // Do not treat this as an empty list, which would mean that there are no losses.
  throw new PlatformFailure('hiccup', { code: 'BAD-REPLY', message: `The platform's ${what} did not come as a list.` });
}

async function platformIdOf(client: PlatformClient, { id, isLegacyId }: MadeAnalysis): Promise<number> {
  if (!isLegacyId) return id;
  const rows = listAt(await client.get(`${ANALYSES}?filter=${encodeURIComponent(`appAnalysisId = ${id}`)}`));
  const found = asId(
    valueAt(
      rows.find((row) => asId(valueAt(row, 'appAnalysisId')) === id),
      'analysisId',
    ),
  );
  if (found === undefined)
    throw refusal('UNKNOWN-ANALYSIS', `The platform lists no analysis with the legacy id ${id}.`);
  return found;
}

/** The rows of an analysis's `stats` or `ep`. A perspective that was not computed has none. */
function resultRowsOf(
  client: PlatformClient,
  analysisId: number,
  kind: 'stats' | 'ep',
  query: Record<string, string>,
  signal?: AbortSignal,
): Promise<Json[]> {
  return client.get(`${ANALYSES}/${analysisId}/${kind}?${new URLSearchParams(query).toString()}`, { signal }).then(
    (reply) => rowsIn(reply, kind === 'ep' ? 'EP curves' : 'statistics'),
    (error: unknown) =>
      error instanceof PlatformFailure && error.reason.code === NOT_COMPUTED ? [] : Promise.reject(error as Error),
  );
}

export async function readLosses(
  client: PlatformClient,
  analysis: MadeAnalysis,
  wanted: WantedResults,
  signal?: AbortSignal,
): Promise<Omit<AnalysisLosses, 'madeUp'>> {
  const analysisId = await platformIdOf(client, analysis);
  const row = await client.get(`${ANALYSES}/${analysisId}`, { signal });
  const exposureResourceId = textAt(row, 'exposureResourceId') ?? '0';

  async function readAs(exposureResourceType: string): Promise<AnalysisLosses['perspectives']> {
    const perspectives = [];
    for (const perspective of wanted.perspectives) {
      const query = { perspectiveCode: perspective, exposureResourceType, exposureResourceId };
      const read = (kind: 'stats' | 'ep') => resultRowsOf(client, analysisId, kind, query, signal);
      const [stats, ep] = await Promise.all([read('stats'), read('ep')]);
      const losses = lossesOf(stats, ep, wanted.returnPeriods);
      if (losses) perspectives.push({ perspective, ...losses });
    }
    return perspectives;
  }

  // Known clients only ever ask with PORTFOLIO, so try that first, and the analysis's own type if it gives nothing.
  const ownType = textAt(row, 'exposureResourceType')?.toUpperCase() ?? 'PORTFOLIO';
  const [first] = await Promise.allSettled([readAs('PORTFOLIO')]);
  const failure: unknown = first.status === 'rejected' && first.reason;
  const hasNone =
    first.status === 'fulfilled' ? first.value.length === 0 : failure instanceof PlatformFailure && failure.isFinal;
  const second = hasNone && ownType !== 'PORTFOLIO' ? await readAs(ownType).catch(ifRefused(undefined)) : undefined;
  if (!second && first.status === 'rejected') throw failure;
  return {
    analysisId,
    name: textAt(row, 'analysisName') ?? analysis.task,
    currency: textAt(row, 'currencyCode') ?? textAt(row, 'currency', 'code') ?? textAt(row, 'currency', 'currencyCode'),
    edm: textAt(row, 'exposureName'),
    isGroup: isGroup(row),
    perspectives: second ?? (first.status === 'fulfilled' ? first.value : []),
  };
}
