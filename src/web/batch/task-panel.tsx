import type { VNode } from 'preact';
import { downloadOf, type Job, type JobTask } from '../../client';
import { DownloadButton } from '../results/downloads';
import { batchAddress, Link, navigate } from '../router';
import { useSession } from '../session';
import { usePolling } from '../use-polling';
import { Facts } from '../ui/facts';
import { capitalise, describeItem, formatDuration, formatNumber, formatTime } from '../ui/format';
import { JsonView, RequestView } from '../ui/json-view';
import { Loading, Message, Reference, Trouble, Warnings } from '../ui/messages';
import { OutsideLink } from '../ui/outside-link';
import { SidePanel } from '../ui/side-panel';
import { shownTaskStatus, StatusLabel } from '../ui/status';
import { Answer } from './approvals';
import { ImportTotals } from './import-totals';
import { phasesOf } from './phases';

const MOST_NAMES = 12;

interface Props {
  job: Job;
  task: JobTask;
}

/** A whole fan-out has no address of its own, so only single tasks are links. */
function TaskNames({ job, names }: { job: Job; names: string[] }): VNode {
  const isTask = (name: string) => job.tasks.some((task) => task.name === name);
  return (
    <>
      {names.slice(0, MOST_NAMES).map((name, at) => (
        <>
          {at > 0 && ', '}
          {isTask(name) ? <Link to={batchAddress(job.jobId, name)}>{name}</Link> : `all of ${name}`}
        </>
      ))}
      {names.length > MOST_NAMES && ` and ${formatNumber(names.length - MOST_NAMES)} more`}
    </>
  );
}

function TaskFacts({ job, task }: Props): VNode {
  const { status, operation, item, platformJobId, startedAt, waitsFor, fusedWith, keptFrom, approval } = task;
  const phases = phasesOf(task, Date.now());
  const facts = {
    Status: <StatusLabel status={shownTaskStatus(task)} />,
    Progress: status === 'RUNNING' && !approval && `${task.progress}%`,
    Operation: capitalise(operation),
    For: describeItem(item),
    Asks: approval && <span class="lines">{approval.message}</span>,
    Answer: approval?.approved !== undefined && <Answer task={task} />,
    'Platform job': platformJobId,
    Started: startedAt && formatTime(startedAt),
    'Time queueing': phases && formatDuration(phases.running - phases.start),
    'Time running': phases && formatDuration(phases.end - phases.running),
    'Waits for': waitsFor.length > 0 && <TaskNames job={job} names={[...new Set(waitsFor)]} />,
    'Shares a job with': fusedWith && <TaskNames job={job} names={[fusedWith]} />,
    'Kept from': keptFrom && <Link to={batchAddress(keptFrom, task.name)}>batch {keptFrom}</Link>,
    Summary: !task.error && !approval && task.details.summary,
  };
  return <Facts facts={facts} />;
}

export function TaskPanel({ job, task }: Props): VNode {
  const { client } = useSession();
  const { name, status, error, notice, output, dropped = [], warnings = [] } = task;
  const load = () => client.task(job.jobId, task.taskId);
  const detail = usePolling(load, [status, task.platformJobId], { until: () => true });
  const { request, subTasks = [] } = detail.value ?? {};
  const file = downloadOf(task);
  const goesOn = task.jobGoesOn ? ['Its job may still be running on the platform, and be charged.'] : [];
  return (
    <SidePanel title={name} onClose={() => navigate(batchAddress(job.jobId))}>
      {error && (
        <Message tone={status === 'FAILED' ? 'bad' : 'warning'} title={status === 'FAILED' && 'Cause of failure'}>
          {error.message}
          <Reference {...error} />
        </Message>
      )}
      {notice && <Message tone="active">{notice}</Message>}
      <Warnings warnings={[...goesOn, ...warnings, ...dropped.map((missing) => `Left out: ${missing}`)]} />
      <TaskFacts job={job} task={task} />
      {file && (
        <div>
          <DownloadButton jobId={job.jobId} task={task} file={file} />
        </div>
      )}
      {!file && typeof output?.downloadUrl === 'string' && (
        <p>
          <OutsideLink class="button primary" url={output.downloadUrl}>
            Download
          </OutsideLink>
        </p>
      )}
      <ImportTotals task={task} />
      {output && (
        <section>
          <h3>Output</h3>
          <JsonView value={output} name="Output" />
        </section>
      )}
      <section>
        <h3>Request as sent</h3>
        {detail.error ? <Trouble error={detail.error} /> : !detail.value && <Loading />}
        {request ? <RequestView {...request} /> : detail.value && <p class="quiet">Nothing has been sent.</p>}
      </section>
      {subTasks.length > 0 && (
        <details>
          <summary>The platform job's own steps</summary>
          <JsonView value={subTasks} name="Steps" />
        </details>
      )}
    </SidePanel>
  );
}
