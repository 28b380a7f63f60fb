import { textAt, valueAt } from '../../batch/json';
import { count } from '../../batch/problems';
import type { Outcome } from '../../batch/state';
import { ifRefused, PlatformFailure } from '../../platform/failure';
import { allRows } from '../../platform/things';
import type { AfterOrder } from '../services';
import type { Step } from '../supervise';
import { edmOfTreaty } from './complete-treaty';

const HAS_THAT_LINE = 'TREATY-513';
const NO_LINES =
  'The EDM has no lines of business, so the treaty has none, and may cover nothing.' +
  " Lines come with policies: give those a line, and load them before the treaty's task.";

/** Gives a treaty each of its EDM's lines of business that it does not have yet. */
export const addTreatyLines: Step<AfterOrder, Outcome> = async (order, services, attempt) => {
  const { platform } = services;
  const { signal } = attempt;
  await services.checkPlatformOf(order.batch);
  const edm = edmOfTreaty(order.path);
  const path = `${edm}/treaties/${order.job.id}/lob`;
  const lines = await allRows(platform, `${edm}/lobs`, 'lobId');
  // Reading a treaty's lines is undocumented. If it fails, add them all: the platform refuses each that is there.
  const present = await allRows(platform, path, 'lobId').catch((error: unknown) =>
    error instanceof PlatformFailure && error.kind === 'serverError' ? [] : ifRefused([])(error),
  );
  const presentIds = new Set(present.map((line) => textAt(line, 'lobId')));
  for (const line of lines.filter((one) => !presentIds.has(textAt(one, 'lobId')))) {
    const body = { lobId: valueAt(line, 'lobId') ?? null, lobName: valueAt(line, 'lobName') ?? null };
    await platform.send('POST', path, { body, signal }).catch((error: unknown) => {
      if (!(error instanceof PlatformFailure && error.reason.code === HAS_THAT_LINE)) throw error;
    });
  }
  return {
    ...order.finished,
    output: { ...order.finished.output, lines: lines.length },
    summary: `Covers ${count(lines.length, 'line of business', 'lines of business')}.`,
    ...(lines.length === 0 && { warnings: [NO_LINES] }),
  };
};
