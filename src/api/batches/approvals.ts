import { isDeepStrictEqual } from 'node:util';
import { quote } from '../../batch/problems';
import { isOpen, recordIdOf, type Answer, type TaskState } from '../../batch/state';
import { answerApproval, readAnswer } from '../../records/approvals';
import type { Documents } from '../../store/documents';
import type { Caller } from '../access';
import { Refused } from '../http/refusal';
import type { ApprovalRequest } from '../requests';
import { taskOf } from '../views/common';
import type { Batch } from './reader';
import type { TemporalGateway } from './temporal';

/** The parts of an answer that are compared. They go through JSON, as a stored answer has. */
const gistOf = ({ approved, output = {}, comment = '' }: ApprovalRequest): unknown =>
  JSON.parse(JSON.stringify([approved, output, comment]));

function answeredAlready({ name }: TaskState, { approved, by, at }: Omit<Answer, 'output'>): Refused {
  const answer = `${approved ? 'approved' : 'rejected'} by ${quote(by.name)} at ${new Date(at).toISOString()}`;
  return new Refused(409, 'ANSWERED-ALREADY', `${quote(name)} was ${answer}, and an answer cannot be changed.`);
}

/** Records answers to approvals in the store, where the first answer is final, and then signals the workflow. */
export class Approvals {
  constructor(
    private readonly documents: Documents,
    private readonly temporal: TemporalGateway,
  ) {}

  async answer(batch: Batch, task: TaskState, given: ApprovalRequest, { id, name }: Caller): Promise<void> {
    const { header, ledger, summary } = batch;
    const { kind } = taskOf(ledger, task);
    if (kind !== 'approval') {
      throw new Refused(409, 'NOT-AN-APPROVAL', `${quote(task.name)} is no approval: its operation is ${quote(kind)}.`);
    }
    if (task.keptFrom !== undefined && task.answer) throw answeredAlready(task, task.answer);

    const isAnswerable = isOpen(task.status) && (summary.status === 'RUNNING' || summary.status === 'QUEUED');
    // Check Temporal first, so that an answer which gets a 503 for its outage is not stored.
    if (isAnswerable) await this.temporal.check();
    const answer = { ...given, by: { keyId: id, name }, at: Date.now() };
    const standing = isAnswerable
      ? await answerApproval(this.documents, header.id, recordIdOf(task), answer)
      : await readAnswer(this.documents, header.id, recordIdOf(task));
    if (!standing) {
      const why = isAnswerable
        ? ' yet: the tasks before it are not done'
        : `: it is ${task.status}, and its batch is ${summary.status}`;
      throw new Refused(409, 'NOT-WAITING', `${quote(task.name)} does not wait for an answer${why}.`);
    }
    // Signal even if an earlier answer stands: that call may have died before it signalled.
    if (isAnswerable) await this.temporal.nudge(header.id);
    if (!isDeepStrictEqual(gistOf(standing), gistOf(given))) throw answeredAlready(task, standing);
  }
}
