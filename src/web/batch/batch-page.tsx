import type { VNode } from 'preact';
import { hasEnded, type Job } from '../../client';
import { describeChange } from '../../client/change-text';
import { Board } from '../graph/board';
import { GraphView } from '../graph/graph-view';
import { Downloads } from '../results/downloads';
import { batchAddress, Link, navigate } from '../router';
import { useSession } from '../session';
import { usePolling } from '../use-polling';
import { Facts } from '../ui/facts';
import { count, formatElapsed, formatTime } from '../ui/format';
import { Loading, Message, Trouble, Warnings } from '../ui/messages';
import { PageTitle } from '../ui/page-title';
import { CountBar, CountList, countsOf, shownStatus, shownTaskStatus, StatusLabel, wordOf } from '../ui/status';
import { Superseded } from '../ui/superseded';
import { AnsweredApprovals, WaitingApprovals } from './approvals';
import { Controls } from './controls';
import { Failures } from './failures';
import { ReportViews } from './report-views';
import { TaskPanel } from './task-panel';
import { Timeline } from './timeline';

function Head({ job, onChange }: { job: Job; onChange: () => void }): VNode {
  const status = shownStatus(job);
  const kept = job.tasks.filter(({ keptFrom }) => keptFrom).length;
  const facts = {
    Batch: job.jobId,
    'Started by': job.userName,
    Submitted: formatTime(job.submittedAt),
    [hasEnded(job) ? 'Took' : 'Elapsed']: formatElapsed(job),
    'Retry of': job.retryOf && <Link to={batchAddress(job.retryOf)}>{job.retryOf}</Link>,
    'Run again from': job.from && <Link to={batchAddress(job.from)}>{job.from}</Link>,
    Kept: kept > 0 && count(kept, 'task'),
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

function Changes({ job: { changes } }: { job: Job }): VNode | null {
  if (changes.length === 0) return null;
  return (
    <section class="card" aria-label="Changes">
      <header>
        <h2>Changes</h2>
      </header>
      {changes.map((change) => (
        <p key={change.at} class="card-body">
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
  const drawn = job.tasks.map((one) => ({ ...one, status: shownTaskStatus(one), kept: one.keptFrom !== undefined }));
  const counts = countsOf(drawn);
  const Overview = job.cycle ? Board : GraphView;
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
      <WaitingApprovals job={job} onChange={refresh} />
      <Failures job={job} />
      <AnsweredApprovals job={job} />
      <Warnings warnings={job.warnings} />
      <Downloads job={job} />
      <section class="card" aria-label="Tasks">
        <header>
          <h2>Tasks</h2>
          <CountList counts={counts} />
        </header>
        <CountBar counts={counts} />
        <Overview tasks={drawn} selected={task?.name} onSelect={select} />
      </section>
      <div class="with-panel">
        <div class="stack">
          <Timeline job={job} selected={task?.name} />
          <Superseded results={job.superseded} />
          <ReportViews job={job} />
          <Changes job={job} />
        </div>
        {task && <TaskPanel key={task.taskId} job={job} task={task} />}
      </div>
    </>
  );
}
