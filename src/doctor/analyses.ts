import { asId, textAt, type Json } from '../batch/json';
import { wantedResults } from '../batch/results/wanted';
import { readLosses } from '../platform/losses';
import { regionsOf } from '../platform/reference-tables';
import { judgeFailure } from './bounded-client';
import type { Observation } from './findings';
import type { Survey } from './paging';

/** Runs a few of the tenant's own analyses through the readers of regions and of losses. */

const ANALYSES_TRIED = 3;
/** The reference tables of a tenant have a few thousand rows. */
const CALLS_FOR_REGIONS = 30;
const CALLS_FOR_LOSSES = 10;

async function tryRegions({ client }: Survey, id: number): Promise<Observation> {
  const { value: regions, trouble } = await client.trial(() => regionsOf(client, id), CALLS_FOR_REGIONS);
  if (!regions) return [undefined, trouble];
  if (regions.some(({ modelVersion }) => modelVersion === undefined)) return [false, 'no model version'];
  const areWhole = regions.every((one) => (one.isSimulated ? one.petId && one.periods : one.schemeId));
  return areWhole ? [true] : [false, 'no rate scheme or period event table'];
}

async function tryLosses({ client }: Survey, id: number): Promise<Observation> {
  const trial = await client.trial(() => readLosses(client, { task: '', id }, wantedResults({})), CALLS_FOR_LOSSES);
  if (!trial.value) return judgeFailure(trial);
  const { perspectives, currency } = trial.value;
  if (perspectives.length === 0) return [false, 'nothing at GU or GR'];
  if (perspectives.every(({ aal }) => aal === undefined)) return [false, 'no AAL'];
  if (perspectives.every(({ curves }) => curves.oep.length === 0)) return [false, 'no OEP curve'];
  return currency ? [true] : [false, 'no currency'];
}

/**
 * Tries analyses until one can be read. One success outweighs failures, since an old analysis's model may be retired.
 */
async function bestOf(ids: number[], tryOne: (id: number) => Promise<Observation>): Promise<Observation> {
  let best: Observation = [undefined];
  for (const id of ids) {
    const observation = await tryOne(id);
    if (observation[0]) return observation;
    if (observation[0] === false || best[0] === undefined) best = observation;
  }
  return best;
}

export async function surveyAnalyses(survey: Survey, analyses: Json[]): Promise<void> {
  const ids = analyses
    .filter((row) => /^(DLM|HD)$/.test(textAt(row, 'engineType') ?? '') && !textAt(row, 'sourceRdmName'))
    .flatMap((row) => asId(textAt(row, 'analysisId')) ?? [])
    .sort((one, other) => other - one)
    .slice(0, ANALYSES_TRIED);
  survey.findings.note('region-rows', 'analyses', await bestOf(ids, (id) => tryRegions(survey, id)));
  survey.findings.note('losses', 'analyses', await bestOf(ids, (id) => tryLosses(survey, id)));
}
