import type { VNode } from 'preact';
import { hasEnded, type Job } from '../../client';
import { describeChange } from '../../client/change-text';
import { GraphView } from '../graph/graph-view';
import { batchAddress, Link, navigate } from '../router';
import { useSession } from '../session';
import { usePolling } from '../use-polling';
import { Facts } from '../ui/facts';
import { formatElapsed, formatTime, itemValues } from '../ui/format';
import { Loading, Message, Reference, Trouble, Warnings } from '../ui/messages';
import { PageTitle } from '../ui/page-title';
import { CountBar, CountList, shownStatus, StatusLabel, wordOf } from '../ui/status';
import { Controls } from './controls';
import { ReportViews } from './report-views';
import { TaskPanel } from './task-panel';
import { Timeline } from './timeline';

function Head({ job, onChange }: { job: Job; onChange: () => void }): VNode {
  const status = shownStatus(job);
  const facts = {
    Batch: job.jobId,
    'Started by': job.userName,
    Submitted: formatTime(job.submittedAt),
    [hasEnded(job) ? 'Took' : 'Elapsed']: formatElapsed(job),
    'Retry of': job.retryOf && <Link to={batchAddress(job.retryOf)}>{job.retryOf}</Link>,
    'Runs on': job.sandbox && 'Sandbox',
  };
  return (
    <div class="page-head">
      <div class="batch-title">
        <PageTitle text={job.name} prefix={wordOf(status)} />
        <span class="pill" role="status" aria-label="Batch status">
          <StatusLabel status={status} />
        </span>
      </div>
      <Controls job={job} onChange={onChange} />
      <Facts facts={facts} inRow />
    </div>
  );
}

function FirstFailure({ job: { jobId, status, error, tasks } }: { job: Job }): VNode | null {
  if (!error) return null;
  const { task } = error;
  const title = task !== undefined && (
    <>
      First failure: <Link to={batchAddress(jobId, task)}>{task}</Link>{' '}
      {itemValues(tasks.find(({ name }) => name === task)?.item)}
    </>
  );
  return (
    <Message tone={status === 'FINISHED' || status === 'CANCELLED' ? 'warning' : 'bad'} title={title}>
      {error.message}
      <Reference {...error} />
    </Message>
  );
}

function Changes({ job: { changes } }: { job: Job }): VNode | null {
  if (changes.length === 0) return null;
  return (
    <section class="card" aria-label="Changes">
      <header>
        <h2>Changes</h2>
      </header>
      {changes.map((change) => (
        <p key={change.at}>
          {describeChange(change)}, {formatTime(change.at)}
        </p>
      ))}
    </section>
  );
}

export function BatchPage({ jobId, taskName }: { jobId: string; taskName: string | null }): VNode {
  const { client } = useSession();
  const { value: job, error, refresh } = usePolling(() => client.get(jobId), [], { until: hasEnded });
  if (!job && !error) return <Loading />;
  if (!job) {
    return (
      <>
        <PageTitle text="This batch cannot be shown" />
        {error && <Trouble error={error} />}
        <Link to="/">See all batches</Link>
      </>
    );
  }
  const task = job.tasks.find(({ name }) => name === taskName);
  const select = (name: string) => navigate(batchAddress(jobId, name));
  return (
    <>
      <Head job={job} onChange={refresh} />
      {job.hold && (
        <Message tone="bad" title="This batch is on hold">
          {job.hold.message}
        </Message>
      )}
      {(error ?? (!job.hold && job.notice)) && (
        <Message tone="warning" title="This is the last known state">
          {error?.message ?? job.notice}
        </Message>
      )}
      {shownStatus(job) === 'PAUSED' && (
        <Message tone="warning">Jobs under way go on. Nothing new starts until the batch is resumed.</Message>
      )}
      {taskName !== null && !task && <Message tone="warning">This batch has no task named “{taskName}”.</Message>}
      <FirstFailure job={job} />
      <Warnings warnings={job.warnings} />
      <section class="card" aria-label="Tasks">
        <header>
          <h2>Tasks</h2>
          <CountList counts={job.counts} />
        </header>
        <CountBar counts={job.counts} />
        <GraphView tasks={job.tasks} selected={task?.name} onSelect={select} />
      </section>
      <div class="with-panel">
        <div class="stack">
          <Timeline job={job} selected={task?.name} />
          <ReportViews job={job} />
          <Changes job={job} />
        </div>
        {task && <TaskPanel key={task.taskId} job={job} task={task} />}
      </div>
    </>
  );
}
