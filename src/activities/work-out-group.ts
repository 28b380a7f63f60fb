import { groupSettingsFor } from '../batch/grouping/settings';
import { asId, isObject, listAt, textAt, valueAt, type Json } from '../batch/json';
import { referenceTablesOf, regionsOf } from '../platform/reference-tables';
import { steadyReaderOf } from '../platform/steady-reader';
import { finalFailure, holdIfAway } from './failures';
import type { Services, StepOrder } from './services';
import { sentBefore } from './submit/submit-job';
import type { Step } from './supervise';

async function withSettings({ batch, body, options }: StepOrder, services: Services): Promise<Json | undefined> {
  const platform = steadyReaderOf(services.platform);
  const own = valueAt(body, 'settings');
  if (!isObject(body) || !isObject(own)) return undefined;
  await services.checkPlatformOf(batch);
  const ids = listAt(body, 'resourceUris').flatMap((uri) => asId(textAt(uri)?.split('/').at(-1)) ?? []);
  const regions = (await Promise.all(ids.map((id) => regionsOf(platform, id)))).flat();
  const { settings, problems } = groupSettingsFor(
    regions,
    options?.groupSettings ?? {},
    await referenceTablesOf(platform),
  );
  if (problems.length > 0) throw finalFailure({ code: 'GROUP-SETTINGS', message: problems.join(' ') });
  return {
    ...body,
    settings: { ...own, ...settings, ...(own.numOfSimulations && { numOfSimulations: own.numOfSimulations }) },
  };
}

/** Gives a grouping's body the settings that follow from its finished members. */
export const workOutGroup: Step<StepOrder, Json | undefined> = async (order, services) => {
  // If the submit is recorded already, reuse its body. Working it out again would fail if a member has since been
  // deleted.
  const sent = await sentBefore(order, services);
  return sent ? sent.submission.request.body : withSettings(order, services).catch(holdIfAway);
};
