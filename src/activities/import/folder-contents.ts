import type { Readable } from 'node:stream';
import { asId, isObject, textAt, valueAt, type JsonObject } from '../../batch/json';
import { importTypeOf } from '../../batch/operations/import';
import { quote } from '../../batch/problems';
import { openUpload, UPLOADED_LOCALE, type FileRole } from '../../mri';
import { PlatformFailure } from '../../platform/failure';
import type { UploadTarget } from '../../platform/upload';
import { layout } from '../../store/layout';
import { finalFailure } from '../failures';
import type { Services, StepOrder } from '../services';
import type { Attempt } from '../supervise';
import { readCheck, sourcesOf, storedFile } from './files';
import { countInPortfolio } from './portfolio';

/** What one kind of import puts into its folder on the platform. */
export interface FolderContents {
  /** The body that creates the folder. */
  request: JsonObject;
  roles: string[];
  /** Runs before each folder is created. */
  prepare?: () => Promise<void>;
  fileFor: (role: string) => { name: string; size?: number; open: () => Promise<Readable> };
  /** The settings of the job that reads the folder. */
  settingsFor: (folderId: string, targets: [string, UploadTarget][]) => JsonObject;
}

/** These settings describe the user's files. The uploaded copies may differ, so they get their own. */
const REPLACED_SETTINGS = ['delimiter', 'locale', 'skipLines', 'sheets'];

function settingsOf({ body }: StepOrder): JsonObject {
  const settings = valueAt(body, 'settings');
  return isObject(settings) ? settings : {};
}

export async function mriContents(order: StepOrder, services: Services, attempt: Attempt): Promise<FolderContents> {
  const { documents } = services;
  const own = { batchId: order.batch.id, taskId: order.taskId };
  const [files, check] = await Promise.all([sourcesOf(order, documents), readCheck(own, documents)]);
  const { fileExtension, roles, settings } = check.upload;
  return {
    request: { folderType: 'MRI', properties: { fileExtension, fileTypes: roles } },
    roles,
    // Counts what the portfolio holds already, so that it is not credited to this import. If that fails, go ahead.
    async prepare() {
      try {
        const before = await countInPortfolio(order, check, services, attempt);
        await documents.write(layout.fileCheck(own.batchId, own.taskId), { ...check, before });
      } catch (error) {
        if (!(error instanceof PlatformFailure)) throw error;
      }
    },
    fileFor: (role) => ({
      name: (files[role as FileRole] ?? files.spreadsheet)?.name ?? role,
      open: () => openUpload(files, check.upload, role as FileRole),
    }),
    settingsFor(folderId, targets) {
      const given = settingsOf(order);
      const kept = Object.entries(given).filter(([name]) => !REPLACED_SETTINGS.includes(name));
      const fileIds = targets
        .filter(([role]) => role !== 'spreadsheet')
        .map(([role, { fileId }]) => [`${role}Id`, fileId] as const);
      const importFiles = fileIds.length > 0 && { importFiles: Object.fromEntries(fileIds) };
      const locale = textAt(given, 'locale') !== undefined && { locale: UPLOADED_LOCALE };
      return { ...Object.fromEntries(kept), folderId, ...settings, ...locale, ...importFiles };
    },
  };
}

/** An EDM or RDM file goes up as it is: only the platform's SQL Server can judge it. */
export async function databaseContents(order: StepOrder, role: string, services: Services): Promise<FolderContents> {
  const { name, bytes, content } = await storedFile(order, role, services.documents);
  const fileExtension = /\.(bak|mdf)$/i.exec(name)?.[1]?.toLowerCase();
  if (fileExtension === undefined || bytes === 0) {
    const fault = fileExtension ? 'is empty' : 'is no database file: its name must end in .bak or .mdf';
    throw finalFailure({ code: 'BAD-FILES', message: `files.${role}: ${quote(name)} ${fault}. It was not uploaded.` });
  }
  return {
    request: { folderType: importTypeOf(order.body), properties: { fileExtension } },
    roles: [role],
    fileFor: () => ({ name, size: bytes, open: () => services.documents.store.open(content) }),
    settingsFor: (folderId) => ({ ...settingsOf(order), folderId: asId(folderId) ?? folderId }),
  };
}
