import { isObject, textAt, valueAt, type Json, type JsonObject } from '../../batch/json';
import { FOLDER_UNUSABLE } from '../../batch/records';
import { openUpload, UPLOADED_LOCALE, type FileRole } from '../../mri';
import { PlatformFailure } from '../../platform/failure';
import { upload, uploadTargetOf, type UploadTarget } from '../../platform/upload';
import { layout } from '../../store/layout';
import { finalFailure, tryAgain } from '../failures';
import type { Services, StepOrder } from '../services';
import { recordOf } from '../submit/submit-job';
import type { Attempt, Step } from '../supervise';
import { readCheck, sourcesOf, type PassedCheck } from './files';
import { inTurns } from './in-turn';
import { countInPortfolio } from './portfolio';
import type { Vault } from './vault';

/** A folder on the platform, and how far it has been filled. */
export interface ImportFolder {
  /** The files that have yet to go up. */
  targets: [FileRole, UploadTarget][];
  /** The import job's settings: the user's, with those that describe the folder and its files. */
  settings: JsonObject;
}

const MOST_FOLDERS = 5;

/** They describe the files as the user has them, and the uploaded copies may differ. */
const REPLACED_SETTINGS = ['delimiter', 'locale', 'skipLines', 'sheets'];

/** Each holds a few parts of its file in memory. */
const inTurn = inTurns(4, 'Waiting for the uploads of other imports');

/** Accounts that are there already must not pass for this import's. It can go ahead without knowing of them. */
async function noteWhatIsThere(order: StepOrder, check: PassedCheck, services: Services, attempt: Attempt) {
  try {
    const before = await countInPortfolio(order, check, services, attempt);
    await services.documents.write(layout.fileCheck(order.batch.id, order.taskId), { ...check, before });
  } catch (error) {
    if (!(error instanceof PlatformFailure)) throw error;
  }
}

async function createFolder(
  order: StepOrder,
  check: PassedCheck,
  services: Services,
  attempt: Attempt,
): Promise<ImportFolder> {
  const { signal } = attempt;
  await services.checkPlatformOf(order.batch);
  // First, so that the credentials do not age meanwhile.
  await noteWhatIsThere(order, check, services, attempt);
  const { fileExtension, roles, settings } = check.upload;
  // No idempotency key: a folder costs nothing, and a replayed reply could hold credentials that have expired.
  const body = { folderType: 'MRI', properties: { fileExtension, fileTypes: roles } };
  const folder = (await services.platform.send('POST', '/platform/import/v1/folders', { body, signal })).body;
  const folderId = textAt(folder, 'folderId');
  if (folderId === undefined) throw finalFailure({ code: 'BAD-FOLDER', message: 'The import folder has no id.' });
  const targets = roles.map((role): [FileRole, UploadTarget] => [
    role,
    uploadTargetOf(valueAt(folder, 'uploadDetails', role), role),
  ]);

  const given = valueAt(order.body, 'settings');
  const kept = Object.entries(isObject(given) ? given : {}).filter(([name]) => !REPLACED_SETTINGS.includes(name));
  const fileIds = targets
    .filter(([role]) => role !== 'spreadsheet')
    .map(([role, { fileId }]) => [`${role}Id`, fileId] as const);
  const importFiles = fileIds.length > 0 && { importFiles: Object.fromEntries(fileIds) };
  const locale = textAt(given, 'locale') !== undefined && { locale: UPLOADED_LOCALE };
  return { targets, settings: { ...Object.fromEntries(kept), folderId, ...settings, ...locale, ...importFiles } };
}

/** Goes on with the folder that an earlier attempt left, if there is one. */
async function fillFolder(
  order: StepOrder,
  vault: Vault<ImportFolder>,
  services: Services,
  attempt: Attempt,
): Promise<JsonObject> {
  const { documents } = services;
  const own = { batchId: order.batch.id, taskId: order.taskId };
  const [files, check] = await Promise.all([sourcesOf(order, documents), readCheck(own, documents)]);
  const { targets, settings } = (await vault.get(order)) ?? (await createFolder(order, check, services, attempt));
  for (const [at, [role, target]] of targets.entries()) {
    await vault.put(order, { targets: targets.slice(at), settings });
    const name = (files[role] ?? files.spreadsheet)?.name ?? role;
    const onProgress = (bytes: number) =>
      attempt.report({ notice: `Uploading ${name}: ${Math.floor(bytes / 1e6)} MB` });
    await inTurn(attempt, async () => {
      onProgress(0);
      await upload(target, await openUpload(files, check.upload, role), { name, signal: attempt.signal, onProgress });
    });
  }
  return settings;
}

/** The body of a submit that may have started this import already. Its files are up, and must not be counted again. */
async function bodySentBefore(order: StepOrder, services: Services): Promise<Json | undefined> {
  const { documents } = services;
  const record = await recordOf(order, services);
  if (!record || !(record.submission.job || record.submission.inDoubt || order.namedJobId)) return undefined;
  if (record.ref.batchId !== order.batch.id) {
    await documents.write(layout.fileCheck(order.batch.id, order.taskId), await readCheck(record.ref, documents));
  }
  return record.submission.request.body;
}

/** Puts an import's files into a folder on the platform, and gives the body of the job that reads them. */
export function uploadFilesWith(vault: Vault<ImportFolder>): Step<StepOrder, Json> {
  return async (order, services, attempt) => {
    const sent = await bodySentBefore(order, services);
    if (sent !== undefined) return sent;
    try {
      const settings = await fillFolder(order, vault, services, attempt);
      await vault.discard(order);
      return { ...(isObject(order.body) && order.body), settings };
    } catch (error) {
      if (!(error instanceof PlatformFailure && error.reason.code === FOLDER_UNUSABLE)) throw error;
      // Credentials cannot be renewed, so when they expire all files go again, into a new folder.
      await vault.discard(order);
      throw attempt.patience.count('folder') < MOST_FOLDERS ? tryAgain(error.reason, 0) : error;
    }
  };
}
