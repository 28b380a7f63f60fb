import type { VNode } from 'preact';
import type { Job } from '../../client';
import { batchAddress, Link } from '../router';
import { count, itemValues } from '../ui/format';
import { Message, Reference } from '../ui/messages';

const MOST_OTHERS = 50;

/** The first failure, and then any others: a batch that keeps going can have several, each to be mended. */
export function Failures({ job: { jobId, status, error, tasks } }: { job: Job }): VNode | null {
  if (!error) return null;
  const others = tasks.filter((task) => task.status === 'FAILED' && task.name !== error.task);
  const nameOf = (task: string) => (
    <>
      <Link to={batchAddress(jobId, task)}>{task}</Link> {itemValues(tasks.find(({ name }) => name === task)?.item)}
    </>
  );
  const title = error.task !== undefined && <>First failure: {nameOf(error.task)}</>;
  return (
    <Message tone={status === 'FINISHED' || status === 'CANCELLED' ? 'warning' : 'bad'} title={title}>
      {error.message}
      <Reference {...error} />
      {others.length > 0 && (
        <details>
          <summary>{count(others.length, 'other failure')}</summary>
          <ul>
            {others.slice(0, MOST_OTHERS).map((task) => (
              <li key={task.taskId}>
                {nameOf(task.name)} {task.error?.message}
              </li>
            ))}
          </ul>
          {others.length > MOST_OTHERS && <p class="quiet">The timeline lists the rest.</p>}
        </details>
      )}
    </Message>
  );
}
