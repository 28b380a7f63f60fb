import { setTimeout as sleep } from 'node:timers/promises';
import { asId, textAt, valueAt, type Json } from '../../batch/json';
import { count, quote } from '../../batch/problems';
import type { Outcome } from '../../batch/state';
import type { PlatformClient } from '../../platform/client';
import { ANALYSES, rowsWithName } from '../../platform/things';
import { finalFailure } from '../failures';
import { untilListed } from '../late-rows';
import type { AfterOrder, StepOrder } from '../services';
import { sentBefore } from '../submit/submit-job';
import type { Step } from '../supervise';

const rdmNameIn = (body: Json) => textAt(body, 'settings', 'rdmName') ?? '';

const analysesOf = (rdmName: string, platform: PlatformClient) =>
  rowsWithName(platform, ANALYSES, 'sourceRdm', rdmName, 'analysisId');

/** Refuses an RDM name that is in use. Imported analyses are found by that name, so two imports would be mixed up. */
export const checkRdmName: Step<StepOrder, undefined> = async (order, services) => {
  if (await sentBefore(order, services)) return;
  await services.checkPlatformOf(order.batch);
  const rdmName = rdmNameIn(order.body);
  const { length } = await analysesOf(rdmName, services.platform);
  if (length === 0) return;
  const message = `The platform has ${count(length, 'analysis', 'analyses')} from an RDM named ${quote(rdmName)} already. Choose another rdmName.`;
  throw finalFailure({ code: 'NAME-TAKEN', message });
};

export const listImportedAnalyses: Step<AfterOrder, Outcome> = async (order, services, attempt) => {
  const { finished } = order;
  await services.checkPlatformOf(order.batch);
  const rdmName = rdmNameIn(order.body);
  // The number of analyses is unknown, so a partial list would look complete. Wait out the list's lag first.
  await sleep(services.poll.listLagMs, undefined, { signal: attempt.signal });
  const read = () => analysesOf(rdmName, services.platform);
  const analyses = (await untilListed(read, ({ length }) => length > 0, services, attempt)).map((row) => ({
    analysisId: asId(valueAt(row, 'analysisId')) ?? null,
    name: textAt(row, 'analysisName') ?? '',
  }));
  if (analyses.length === 0) {
    const message = `The import job finished, but the platform lists no analysis from ${quote(rdmName)}.`;
    throw finalFailure({ code: 'NOTHING-LOADED', message });
  }
  const summary = `Loaded ${count(analyses.length, 'analysis', 'analyses')}.`;
  return { ...finished, output: { ...finished.output, rdmName, analyses }, summary };
};
