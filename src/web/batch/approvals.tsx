import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Job, JobTask } from '../../client';
import { batchAddress, Link } from '../router';
import { useSession } from '../session';
import { Confirmation } from '../ui/confirmation';
import { formatTime, itemValues } from '../ui/format';
import { usePages } from '../ui/pager';
import { StatusLabel } from '../ui/status';
import { ControlTotals } from './control-totals';

const PAGE_SIZE = 5;
const COMMENT_LENGTH = 2000;

interface Props {
  job: Job;
  onChange: () => void;
}

function Question({ job, task, onChange }: Props & { task: JobTask }): VNode {
  const { client, service } = useSession();
  const [comment, setComment] = useState('');
  const [approved, setApproved] = useState<boolean>();
  const answer = () =>
    client
      .answerApproval(job.jobId, task.taskId, { approved: approved === true, comment: comment.trim() || undefined })
      .then(onChange);
  return (
    <div class="question" role="group" aria-label={task.name}>
      <p class="quiet">
        <Link to={batchAddress(job.jobId, task.name)}>{task.name}</Link> {itemValues(task.item)}
        {task.startedAt && ` has waited since ${formatTime(task.startedAt)}`}
      </p>
      <p class="lines asked">{task.approval?.message}</p>
      <label>
        Comment <span class="quiet">(optional)</span>
        <textarea
          rows={2}
          maxLength={COMMENT_LENGTH}
          value={comment}
          onInput={({ currentTarget }) => setComment(currentTarget.value)}
        />
      </label>
      <div class="actions">
        <button class="button" onClick={() => setApproved(false)}>
          Reject
        </button>
        <button class="button primary" onClick={() => setApproved(true)}>
          Approve
        </button>
      </div>
      {approved !== undefined && (
        <Confirmation
          question={approved ? 'Let the batch go on?' : 'Reject this approval?'}
          answer={approved ? 'Approve and go on' : 'Reject and stop'}
          onConfirm={answer}
          onClose={() => setApproved(undefined)}
        >
          <p>
            {approved ? 'The tasks that wait for it will start.' : 'It fails, and what waits for it does not run.'} An
            answer cannot be changed.
          </p>
          {approved && !service.sandbox && <strong>They can start paid jobs on your tenant.</strong>}
        </Confirmation>
      )}
    </div>
  );
}

/** The approvals that wait, beside the figures that they are judged by. */
export function WaitingApprovals({ job, onChange }: Props): VNode | null {
  const waiting = job.tasks.filter(({ approval }) => approval?.waiting);
  const { rows, pager } = usePages(waiting, PAGE_SIZE);
  if (waiting.length === 0) return null;
  return (
    <section class="card approval" aria-label="Approval">
      <header>
        <h2>
          <StatusLabel status="ASKING" />
        </h2>
        <span class="quiet">For the key that started the batch, a Portfolio Manager or a Cat Modeler</span>
      </header>
      <div class="approval-body">
        <div>
          {rows.map((task) => (
            <Question key={task.taskId} job={job} task={task} onChange={onChange} />
          ))}
          {pager}
        </div>
        <ControlTotals job={job} />
      </div>
    </section>
  );
}

/** Who answered, when, and with what words. */
export function Answer({ task: { approval } }: { task: JobTask }): VNode | null {
  if (approval?.approved === undefined) return null;
  const { approved, by, at, comment } = approval;
  return (
    <>
      <strong>{approved ? 'Approved' : 'Rejected'}</strong> by {by}
      {at && `, ${formatTime(at)}`}
      {comment && <q class="lines comment">{comment}</q>}
    </>
  );
}

export function AnsweredApprovals({ job }: { job: Job }): VNode | null {
  const answered = job.tasks.filter(({ approval }) => approval?.approved !== undefined);
  const { rows, pager } = usePages(answered, PAGE_SIZE);
  if (answered.length === 0) return null;
  return (
    <section class="card" aria-label="Answers">
      {rows.map((task) => (
        <p key={task.taskId} class="card-body">
          <Link to={batchAddress(job.jobId, task.name)}>{task.name}</Link> · <Answer task={task} />
        </p>
      ))}
      {pager}
    </section>
  );
}
