import { textAt } from '../../batch/json';
import { quote } from '../../batch/problems';
import { FILE_ID, type StoredFile } from '../../batch/records';
import type { TaskRef } from '../../batch/state';
import type { CheckResult, FileRole, SourceFiles, UploadPlan } from '../../mri';
import type { Documents } from '../../store/documents';
import { layout } from '../../store/layout';
import { finalFailure } from '../failures';
import type { StepOrder } from '../services';
import type { Counts } from './tally';

export interface PassedCheck extends CheckResult {
  upload: UploadPlan;
  /**
   * How many of the files' accounts, and their locations, the portfolio held before the upload. Unset if unreadable.
   */
  before?: Counts;
}

export async function storedFile(order: StepOrder, role: string, documents: Documents): Promise<StoredFile> {
  const fileId = textAt(order.files, role) ?? '';
  const file = FILE_ID.test(fileId) ? await documents.read<StoredFile>(layout.file(fileId)) : undefined;
  if (file && (await documents.store.head(file.content))?.bytes === file.bytes) return file;
  const message = `files.${role}: The store has no whole file ${quote(fileId)}. Upload it again.`;
  throw finalFailure({ code: 'UNKNOWN-FILE', message });
}

export async function sourcesOf(order: StepOrder, documents: Documents): Promise<SourceFiles> {
  const sources: SourceFiles = {};
  for (const role of Object.keys(order.files ?? {}) as FileRole[]) {
    const file = await storedFile(order, role, documents);
    sources[role] = { name: file.name, bytes: file.bytes, open: (range) => documents.store.open(file.content, range) };
  }
  return sources;
}

export async function readCheck({ batchId, taskId }: TaskRef, documents: Documents): Promise<PassedCheck> {
  const check = await documents.read<PassedCheck>(layout.fileCheck(batchId, taskId));
  if (check) return check;
  throw finalFailure({ code: 'INTERNAL', message: "The store has lost the result of this import's check." });
}
