import { asId, textAt } from '../../batch/json';
import { edmIdIn, soughtBy } from '../../batch/operations/look-up';
import type { Outcome } from '../../batch/state';
import { findByName } from '../../platform/names';
import { EDMS } from '../../platform/things';
import { finalFailure } from '../failures';
import type { StepOrder } from '../services';
import type { Step } from '../supervise';

const LISTS = { portfolio: 'portfolios', treaty: 'treaties' };

export const lookUpInEdm: Step<StepOrder, Outcome> = async ({ batch, body }, services) => {
  const [[sought], exposureId] = [soughtBy(body), asId(edmIdIn(textAt(body, 'resourceUri')))];
  if (!sought || !exposureId)
    throw finalFailure({ code: 'BAD-EDM', message: 'resourceUri must name an EDM by its id.' });
  await services.checkPlatformOf(batch);
  const { id } = await findByName(services.platform, { ...sought, exposureId });
  const uri = `${EDMS}/${exposureId}/${LISTS[sought.kind]}/${id}`;
  return { status: 'FINISHED', output: { [`${sought.kind}Id`]: id, id, uri } };
};
