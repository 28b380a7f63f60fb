import pLimit from 'p-limit';
import { listAt, textAt, type Json } from '../../batch/json';
import { says } from '../../batch/operations/common';
import { analysisIdIn, splitIntoParts, type Losses } from '../../batch/operations/rdm-parts';
import { count, some } from '../../batch/problems';
import type { Outcome } from '../../batch/state';
import { steadyReaderOf } from '../../platform/steady-reader';
import { ANALYSES } from '../../platform/things';
import { finalFailure } from '../failures';
import type { StepOrder } from '../services';
import type { Step } from '../supervise';

/** Leaves room for the calls of other tasks. */
const READS_AT_ONCE = 4;

function lossesOf(analysis: Json | undefined): Losses {
  const kind = textAt(analysis, 'analysisFramework') ?? textAt(analysis, 'engineType') ?? '';
  return /^(PLT|HD)$/i.test(kind) ? 'PLT' : 'ELT';
}

/**
 * Splits analyses into the parts that one RDM export can take. It reads each, since only the platform can say whether a
 * group, or an analysis that the batch did not make, is simulated.
 */
export const splitForRdm: Step<StepOrder, Outcome> = async ({ batch, body }, services, { signal }) => {
  await services.checkPlatformOf(batch);
  const ids = [...new Set(listAt(body, 'resourceUris').map((uri) => analysisIdIn(textAt(uri))))];
  const read = async (id: string | undefined) => {
    const uri = `${ANALYSES}/${id}`;
    const analysis = await steadyReaderOf(services.platform).get(uri, { signal });
    const isOf = (engine: string) => says(engine, analysis, 'engineType');
    return { id, uri, losses: lossesOf(analysis), isHd: isOf('HD'), isAccumulation: isOf('Accumulation') };
  };
  const limit = pLimit(READS_AT_ONCE);
  const analyses = await Promise.all(ids.map((id) => limit(read, id)));
  const unfit = analyses.filter(({ isAccumulation }) => isAccumulation).map(({ id }) => `analysis ${id}`);
  if (unfit.length > 0) {
    const message = `An RDM cannot hold an accumulation: ${some(unfit)}. Export those as RESULTS.`;
    throw finalFailure({ code: 'NOT-FOR-RDM', message });
  }
  const parts = splitIntoParts(analyses);
  return {
    status: 'FINISHED',
    output: { parts, first: parts[0] ?? null, rest: parts.slice(1) },
    summary: `${count(ids.length, 'analysis', 'analyses')} in ${count(parts.length, 'part')}.`,
  };
};
