import { isObject, textAt, valueAt, type JsonObject } from '../../batch/json';
import { FOLDER_UNUSABLE } from '../../batch/records';
import { openUpload, type FileRole } from '../../mri';
import { PlatformFailure } from '../../platform/failure';
import { upload, uploadTargetOf, type UploadTarget } from '../../platform/upload';
import { layout } from '../../store/layout';
import { finalFailure } from '../failures';
import type { Services, TaskCall } from '../services';
import type { Attempt, Step } from '../supervise';
import { readCheck, sourcesOf, type ImportOrder, type PassedCheck } from './files';
import { inTurns } from './in-turn';
import { countInPortfolio } from './portfolio';
import type { Vault } from './vault';

export type Targets = Partial<Record<FileRole, UploadTarget>>;

export interface ImportFolder {
  folderId: string;
  roles: FileRole[];
  /** The import job's settings: the user's, with those that describe the folder and its files. */
  settings: JsonObject;
}

interface FolderSteps {
  createImportFolder: Step<ImportOrder, ImportFolder>;
  uploadFile: Step<ImportOrder & { folderId: string; role: FileRole }, { bytes: number }>;
  discardCredentials: Step<TaskCall, void>;
}

/** They describe the files as the user has them, and the uploaded copies may differ. */
const REPLACED_SETTINGS = ['delimiter', 'skipLines', 'sheets'];

/** Each holds a few parts of its file in memory. */
const inTurn = inTurns(4, 'Waiting for the uploads of other imports');

/** Accounts that are there already must not pass for this import's. It can go ahead without knowing of them. */
async function noteWhatIsThere(order: ImportOrder, check: PassedCheck, services: Services, attempt: Attempt) {
  try {
    const before = await countInPortfolio(order, check, services, attempt);
    await services.documents.write(layout.fileCheck(order.batch.id, order.taskId), { ...check, before });
  } catch (error) {
    if (!(error instanceof PlatformFailure)) throw error;
  }
}

export function folderSteps(vault: Vault<Targets>): FolderSteps {
  return {
    async createImportFolder(order, services, attempt) {
      const { signal } = attempt;
      await services.checkPlatformOf(order.batch);
      const check = await readCheck(order, services.documents);
      // First, so that the credentials do not age meanwhile.
      await noteWhatIsThere(order, check, services, attempt);
      const { fileExtension, roles, settings } = check.upload;
      // No idempotency key: a folder costs nothing, and a replayed reply could hold credentials that have expired.
      const body = { folderType: 'MRI', properties: { fileExtension, fileTypes: roles } };
      const folder = (await services.platform.send('POST', '/platform/import/v1/folders', { body, signal })).body;
      const folderId = textAt(folder, 'folderId');
      if (folderId === undefined) throw finalFailure({ code: 'BAD-FOLDER', message: 'The import folder has no id.' });
      const targets = roles.map(
        (role) => [role, uploadTargetOf(valueAt(folder, 'uploadDetails', role), role)] as const,
      );
      await vault.put(order, folderId, Object.fromEntries(targets));

      const given = valueAt(order.body, 'settings');
      const kept = Object.entries(isObject(given) ? given : {}).filter(([name]) => !REPLACED_SETTINGS.includes(name));
      const fileIds = targets
        .filter(([role]) => role !== 'spreadsheet')
        .map(([role, { fileId }]) => [`${role}Id`, fileId] as const);
      const importFiles = fileIds.length > 0 && { importFiles: Object.fromEntries(fileIds) };
      return { folderId, roles, settings: { ...Object.fromEntries(kept), folderId, ...settings, ...importFiles } };
    },

    async uploadFile(order, { documents }, attempt) {
      const { folderId, role } = order;
      const target = (await vault.get(order, folderId))?.[role];
      if (!target) throw finalFailure({ code: FOLDER_UNUSABLE, message: "The folder's credentials are gone." });
      const [files, check] = await Promise.all([sourcesOf(order, documents), readCheck(order, documents)]);
      const name = (files[role] ?? files.spreadsheet)?.name ?? role;
      const onProgress = (bytes: number) =>
        attempt.report({ notice: `Uploading ${name}: ${Math.floor(bytes / 1e6)} MB` });
      return inTurn(attempt, async () => {
        onProgress(0);
        const source = await openUpload(files, check.upload, role);
        return { bytes: await upload(target, source, { name, signal: attempt.signal, onProgress }) };
      });
    },

    discardCredentials: (task) => vault.discard(task),
  };
}
