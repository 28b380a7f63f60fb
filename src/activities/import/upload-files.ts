import { isObject, textAt, valueAt, type Json, type JsonObject } from '../../batch/json';
import { databaseRoleOf } from '../../batch/operations/import';
import { FOLDER_UNUSABLE } from '../../batch/records';
import { PlatformFailure } from '../../platform/failure';
import { upload, uploadTargetOf, type UploadTarget } from '../../platform/upload';
import { layout } from '../../store/layout';
import { finalFailure, tryAgain } from '../failures';
import type { Services, StepOrder } from '../services';
import { sentBefore } from '../submit/submit-job';
import type { Attempt, Step } from '../supervise';
import { readCheck } from './files';
import { databaseContents, mriContents, type FolderContents } from './folder-contents';
import { inTurns } from './in-turn';
import type { Vault } from './vault';

/** A folder on the platform, and how far it has been filled. */
export interface ImportFolder {
  /** The files that have yet to go up, by their roles. */
  targets: [string, UploadTarget][];
  /** The import job's settings: the user's, with those that describe the folder and its files. */
  settings: JsonObject;
}

const MOST_FOLDERS = 5;

/** Only four at once: each upload holds a few parts of its file in memory. */
const inTurn = inTurns(4, 'Waiting for the uploads of other imports');

async function createFolder(contents: FolderContents, { platform }: Services, { signal }: Attempt) {
  // Before the folder is created, so that its temporary credentials do not age meanwhile.
  await contents.prepare?.();
  // No idempotency key: a folder costs nothing, and a replayed reply could hold credentials that have expired.
  const folder = (await platform.send('POST', '/platform/import/v1/folders', { body: contents.request, signal })).body;
  const folderId = textAt(folder, 'folderId');
  if (folderId === undefined) throw finalFailure({ code: 'BAD-FOLDER', message: 'The import folder has no id.' });
  const targets = contents.roles.map((role): [string, UploadTarget] => [
    role,
    uploadTargetOf(valueAt(folder, 'uploadDetails', role), role),
  ]);
  return { targets, settings: contents.settingsFor(folderId, targets) };
}

/** Goes on with the folder that an earlier attempt left, if there is one. */
async function fillFolder(
  order: StepOrder,
  vault: Vault<ImportFolder>,
  services: Services,
  attempt: Attempt,
): Promise<JsonObject> {
  const database = databaseRoleOf(order.body);
  const contents = await (database
    ? databaseContents(order, database, services)
    : mriContents(order, services, attempt));
  const begun = await vault.get(order);
  if (!begun) await services.checkPlatformOf(order.batch);
  const { targets, settings } = begun ?? (await createFolder(contents, services, attempt));
  for (const [at, [role, target]] of targets.entries()) {
    await vault.put(order, { targets: targets.slice(at), settings });
    const { name, size, open } = contents.fileFor(role);
    const onProgress = (bytes: number) =>
      attempt.report({ notice: `Uploading ${name}: ${Math.floor(bytes / 1e6)} MB` });
    await inTurn(attempt, async () => {
      onProgress(0);
      await upload(target, await open(), { name, size, signal: attempt.signal, onProgress });
    });
  }
  return settings;
}

/**
 * The body of an earlier submit that may have started this import. With one, nothing is uploaded, and the earlier check
 * is reused: counting the portfolio again would take the import's own accounts for older ones.
 */
async function bodySentBefore(order: StepOrder, services: Services): Promise<Json | undefined> {
  const { documents } = services;
  const record = await sentBefore(order, services);
  if (record && record.ref.batchId !== order.batch.id && !databaseRoleOf(order.body)) {
    await documents.write(layout.fileCheck(order.batch.id, order.taskId), await readCheck(record.ref, documents));
  }
  return record?.submission.request.body;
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
