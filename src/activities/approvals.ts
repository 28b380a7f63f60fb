import { quote } from '../batch/problems';
import type { Outcome } from '../batch/state';
import { readAnswer as readStoredAnswer, type Question } from '../records/approvals';
import { layout } from '../store/layout';
import type { StepOrder, TaskCall } from './services';
import type { Step } from './supervise';

export type AskOrder = TaskCall & Pick<Question, 'task' | 'message'>;

export const askForApproval: Step<AskOrder, void> = async ({ batch, taskId, task, message }, { documents, log }) => {
  const question: Question = { task, message, askedAt: Date.now() };
  if (await documents.create(layout.question(batch.id, taskId), question)) {
    log.info({ batchId: batch.id, taskId, task }, 'A task waits for an approval');
  }
};

export const readAnswer: Step<StepOrder, Outcome> = async ({ batch, taskId }, { documents }) => {
  const stored = await readStoredAnswer(documents, batch.id, taskId);
  if (!stored)
    return { status: 'FAILED', error: { code: 'NO-ANSWER', message: 'Its answer is no longer in the store.' } };
  const { output = {}, ...answer } = stored;
  const words = `by ${quote(answer.by.name)}${answer.comment ? `: ${answer.comment}` : '.'}`;
  return answer.approved
    ? { status: 'FINISHED', output, answer, summary: `Approved ${words}` }
    : { status: 'FAILED', answer, error: { code: 'REJECTED', message: `It was rejected ${words}` } };
};
