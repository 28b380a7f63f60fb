import { RISK_DATA } from '../../batch/catalogue';
import { asId, listAt, textAt, valueAt } from '../../batch/json';
import { analysisIdIn } from '../../batch/operations/rdm-parts';
import { count, quote, some } from '../../batch/problems';
import type { Outcome } from '../../batch/state';
import { PlatformFailure } from '../../platform/failure';
import { allRows, rowsWithName } from '../../platform/things';
import { finalFailure } from '../failures';
import { untilListed } from '../late-rows';
import type { AfterOrder, Services } from '../services';
import type { Attempt, Step } from '../supervise';
import { missingFrom } from './arrivals';

const UNVERIFIED = "The export is unverified: its job's log does not show which analyses the RDM holds.";
const APPENDED =
  'Appending again could double the others, so a retry only checks again, unless it gives this task a body' +
  ' with the missing analyses alone.';
const CREATED = 'That RDM stays on the server, and a retry exports all of them into a new one.';

/** Finds a new RDM's id by its name. The platform adds random letters to the name, and the job's log has the result. */
async function findDatabase({ body, finished }: AfterOrder, services: Services, attempt: Attempt) {
  const { platform } = services;
  const list = `${RISK_DATA}/dataservers/${asId(valueAt(body, 'settings', 'serverId'))}/databases`;
  const [asked = '', logged = asked] = [textAt(body, 'settings', 'rdmName'), textAt(finished.output, 'rdmName')];
  const hasAskedName = (name = '') => name === asked || name.replace(/_[A-Za-z]{4}$/, '') === asked;
  const byAskedName = async () =>
    (await allRows(platform, list, 'databaseId')).filter((row) => hasAskedName(textAt(row, 'databaseName')));
  const isWhole = logged !== asked;
  const read = isWhole ? () => rowsWithName(platform, list, 'database', logged) : byAskedName;
  // Without the full name, a single match could be an older RDM. So wait out the list's lag before trusting it.
  const rows = await untilListed(read, ({ length }) => isWhole && length > 0, services, attempt);
  return rows.length === 1 ? asId(valueAt(rows[0], 'databaseId')) : undefined;
}

/** After an export to Data Bridge: gives the RDM's id, and checks that every analysis has arrived in it. */
export const verifyExport: Step<AfterOrder, Outcome> = async (order, services, attempt) => {
  const { body, finished } = order;
  await services.checkPlatformOf(order.batch);
  // The export has finished, so a read that keeps failing gives a warning and does not fail the task.
  const ifUnreadable = (error: unknown): undefined => {
    if (!(error instanceof PlatformFailure && attempt.patience.givesUpOn(error))) throw error;
  };
  const sent = [...new Set(listAt(body, 'resourceUris').flatMap((uri) => analysisIdIn(textAt(uri)) ?? []))];
  // The task's output has only one log's mappings, and a job may have several logs.
  const missing = missingFrom(await services.platform.get(order.job.path).catch(ifUnreadable), sent);
  const appendedTo = asId(valueAt(body, 'settings', 'databaseId'));
  const databaseId = appendedTo ?? (await findDatabase(order, services, attempt).catch(ifUnreadable));

  const name = textAt(finished.output, 'rdmName') ?? textAt(body, 'settings', 'rdmName') ?? '';
  const warnings = [
    ...(missing ? [] : [UNVERIFIED]),
    ...(databaseId ? [] : [`The server's list does not single out ${quote(name)}, so the output has no databaseId.`]),
    ...(finished.warnings ?? []),
  ];
  const outcome: Outcome = {
    ...finished,
    output: { ...finished.output, ...(databaseId && { databaseId }), verified: missing?.length === 0 },
    ...(warnings.length > 0 && { warnings }),
  };
  if (!missing?.length) return outcome;
  const lack = `The export finished, but its RDM lacks ${missing.length} of ${count(sent.length, 'analysis', 'analyses')}: ${some(missing, 100)}.`;
  const error = { code: 'EXPORT-SHORTFALL', message: `${lack} ${appendedTo ? APPENDED : CREATED}` };
  throw finalFailure(error, {
    outcomes: [{ ...outcome, status: 'FAILED', error, ...(appendedTo && { jobGoesOn: true }) }],
  });
};
