import type { ImportOrder } from '../activities';
import { isObject, type Json } from '../batch/json';
import { FOLDER_UNUSABLE } from '../batch/records';
import { call, causeOf } from './calls';
import type { Stopper } from './stopper';

const MOST_FOLDERS = 5;

/** Puts an import's files into a folder on the platform, and gives the body of the job that reads them. */
export async function uploadFiles(order: ImportOrder, label: string, stopper: Stopper): Promise<Json> {
  const { batch, taskId, body } = order;
  const fill = async () => {
    const { folderId, roles, settings } = await call('createImportFolder', order, `${label}: create folder`, taskId);
    for (const role of roles)
      await call('uploadFile', { ...order, folderId, role }, `${label}: upload ${role}`, taskId);
    return { ...(isObject(body) && body), settings };
  };
  try {
    // Credentials cannot be renewed, so when they expire all files go again, into a new folder.
    for (let folders = 1; ; folders++) {
      try {
        return await stopper.unlessStopped(fill);
      } catch (error) {
        if (folders === MOST_FOLDERS || causeOf(error).code !== FOLDER_UNUSABLE) throw error;
      }
    }
  } finally {
    await call('discardCredentials', { batch, taskId }, `${label}: discard credentials`);
  }
}
