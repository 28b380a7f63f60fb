import { CATALOGUE, RISK_DATA } from '../../batch/catalogue';
import { asId, textAt, type Json } from '../../batch/json';
import { quote, some } from '../../batch/problems';
import type { Outcome } from '../../batch/state';
import type { PlatformClient } from '../../platform/client';
import { ifRefused } from '../../platform/failure';
import { allRows, EDMS, rowsWithName } from '../../platform/things';
import { finalFailure } from '../failures';
import { untilListed } from '../late-rows';
import type { AfterOrder } from '../services';
import type { Step } from '../supervise';

const SETS = `${RISK_DATA}/exposuresets`;

/** No vendor page or client reads an exposure set by its id, so that may not work. The list is the fallback. */
async function nameOfSet(id: string, platform: PlatformClient): Promise<string | undefined> {
  const fromList = async () =>
    (await allRows(platform, SETS, 'exposureSetId').catch(ifRefused([]))).find(
      (row) => textAt(row, 'exposureSetId') === id,
    );
  const set = await platform.get(`${SETS}/${id}`).catch(ifRefused(undefined));
  return (textAt(set, 'exposureSetName') ?? textAt(await fromList(), 'exposureSetName'))?.trim();
}

/** Whether an EDM is in the exposure set. Undefined if its row does not say. */
function isInSet(edm: Json, set: { id?: string; name?: string }): boolean | undefined {
  const [id, name] = [textAt(edm, 'exposureSetId'), textAt(edm, 'exposureSetName')?.trim()];
  if (id !== undefined && set.id !== undefined) return id === set.id;
  return name === undefined || set.name === undefined ? undefined : name === set.name;
}

/** Finds the EDM that a job has made. Names repeat, so it must also be new, and lie in the request's exposure set. */
export const findEdm: Step<AfterOrder, Outcome> = async (order, services, attempt) => {
  const { platform, records } = services;
  const { body, path, finished } = order;
  await services.checkPlatformOf(order.batch);
  const name = CATALOGUE[order.operation].edmNameIn?.(body) ?? '';
  const namesakes = (await records.read(order.recordedAt))?.submission.namesakes;
  const setId = /\/exposuresets\/(\d+)/.exec(textAt(body, 'resourceUri') ?? path)?.[1];
  const set = { id: setId, name: setId && (await nameOfSet(setId, platform)) };
  const read = async () =>
    (await rowsWithName(platform, EDMS, 'exposure', name))
      .filter((edm) => isInSet(edm, set) !== false)
      .flatMap((edm) => textAt(edm, 'exposureId') ?? [])
      .filter((id) => !namesakes?.includes(id));
  // Without `namesakes`, a single match could be an older EDM. So wait out the list's lag before trusting it.
  const ids = await untilListed(read, ({ length }) => length > 0 && namesakes !== undefined, services, attempt);
  const exposureId = ids.length === 1 ? asId(ids[0]) : undefined;
  if (exposureId !== undefined)
    return { ...finished, output: { ...finished.output, exposureId, id: exposureId, uri: `${EDMS}/${exposureId}` } };
  throw finalFailure(
    ids.length > 1
      ? {
          code: 'AMBIGUOUS-NAME',
          message: `Several new EDMs are named ${quote(name)}, and none was taken: ${some(ids)}.`,
        }
      : { code: 'EDM-NOT-LISTED', message: `The platform lists no new EDM named ${quote(name)} in its exposure set.` },
  );
};
