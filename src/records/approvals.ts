import type { Answer, RecordId } from '../batch/state';
import type { Documents } from '../store/documents';
import { layout } from '../store/layout';
import { noteAnswered } from './steering';

/** Its existence means that the approval can be answered. */
export interface Question {
  task: string;
  message: string;
  askedAt: number;
  /** The webhook has been delivered, or given up. */
  notified?: boolean;
}

export const readAnswer = (documents: Documents, batchId: string, recordId: RecordId): Promise<Answer | undefined> =>
  documents.read<Answer>(layout.answer(batchId, recordId));

/**
 * Gives the answer that stands, which is the first, or nothing if the approval has not been asked for yet.
 * A repeat completes what a crash left undone.
 */
export async function answerApproval(
  documents: Documents,
  batchId: string,
  recordId: RecordId,
  answer: Answer,
): Promise<Answer | undefined> {
  if (!(await documents.store.head(layout.question(batchId, recordId)))) return undefined;
  const isFirst = await documents.create(layout.answer(batchId, recordId), answer);
  await noteAnswered(documents, batchId, recordId);
  return isFirst ? answer : readAnswer(documents, batchId, recordId);
}
