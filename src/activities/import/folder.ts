import { isObject, textAt, valueAt, type JsonObject } from '../../batch/json';
import { FOLDER_UNUSABLE } from '../../batch/records';
import { openUpload, type FileRole } from '../../mri';
import { upload, uploadTargetOf, type UploadTarget } from '../../platform/upload';
import { finalFailure } from '../failures';
import type { TaskCall } from '../services';
import type { Step } from '../supervise';
import { readCheck, sourcesOf, type ImportOrder } from './files';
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

export function folderSteps(vault: Vault<Targets>): FolderSteps {
  return {
    async createImportFolder(order, services, { signal }) {
      await services.checkPlatformOf(order.batch);
      const { fileExtension, roles, settings } = (await readCheck(order, services.documents)).upload;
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
      const name = (files[role] ?? files.spreadsheet)?.name;
      const onProgress = (bytes: number) =>
        attempt.report({ notice: `Uploading ${name}: ${Math.floor(bytes / 1e6)} MB` });
      return { bytes: await upload(target, await openUpload(files, check.upload, role), attempt.signal, onProgress) };
    },

    discardCredentials: (task) => vault.discard(task),
  };
}
