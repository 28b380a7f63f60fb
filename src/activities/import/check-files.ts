import { isObject, valueAt } from '../../batch/json';
import { checkImport, describeProblems, type ReadProgress } from '../../mri';
import { layout } from '../../store/layout';
import { finalFailure } from '../failures';
import type { StepOrder } from '../services';
import type { Step } from '../supervise';
import { sourcesOf } from './files';
import { inTurns } from './in-turn';

/** Only two at once: a check keeps a core busy, and the worker must go on heartbeating. */
const inTurn = inTurns(2, 'Waiting for the checks of other imports');
const MOST_SHOWN = 20;

/** Checks an import's files before anything is uploaded or paid for. The later steps find its result in the store. */
export const checkFiles: Step<StepOrder, undefined> = async (order, { documents }, attempt) => {
  const key = layout.fileCheck(order.batch.id, order.taskId);
  if (await documents.store.head(key)) return;
  const files = await sourcesOf(order, documents);
  const settings = valueAt(order.body, 'settings');
  const onProgress = ({ file, bytesRead, bytes }: ReadProgress) =>
    attempt.report({ notice: `Checking ${file}: ${Math.floor((100 * bytesRead) / Math.max(bytes, 1))}%` });
  const options = {
    settings: isObject(settings) ? settings : {},
    reading: order.reading,
    signal: attempt.signal,
    onProgress,
  };
  const result = await inTurn(attempt, () => checkImport(files, options));
  if (result.ok) return void (await documents.create(key, result));

  const problems = describeProblems(result.problems);
  const rest = problems.length > MOST_SHOWN ? `\n${problems.length - MOST_SHOWN} more: see perilflow check.` : '';
  const message = `The files do not pass the check, and were not uploaded.\n${problems.slice(0, MOST_SHOWN).join('\n')}`;
  throw finalFailure({ code: 'BAD-FILES', message: message + rest });
};
