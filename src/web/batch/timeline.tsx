import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Job, JobTask } from '../../client';
import { batchAddress, Link } from '../router';
import { capitalise, describeItem, formatDuration, itemValues } from '../ui/format';
import { usePages } from '../ui/pager';
import { entriesOf, shownTaskStatus, StatusLabel, toneOf, wordOf } from '../ui/status';
import { phasesOf, type Phases } from './phases';

const PAGE_SIZE = 50;
const CRITICAL = 'critical';
const NOT_KEPT = 'not kept';

interface Span {
  start: number;
  end: number;
}

function spanOf({ submittedAt, endedAt, tasks }: Job): Span {
  const start = Date.parse(submittedAt);
  // This computer's clock may be behind the service's.
  const latest = tasks.reduce((last, task) => {
    const time = task.endedAt ?? task.startedAt ?? last;
    return time > last ? time : last;
  }, endedAt ?? new Date().toISOString());
  return { start, end: Math.max(Date.parse(latest), start + 1) };
}

function Bar({ task, phases, span }: { task: JobTask; phases: Phases; span: Span }): VNode {
  const share = (ms: number) => `${(100 * ms) / (span.end - span.start)}%`;
  const [queued, ran] = [phases.running - phases.start, phases.end - phases.running];
  const words = `Queued ${formatDuration(queued)}, ran ${formatDuration(ran)}`;
  return (
    <div class={`track ${toneOf(shownTaskStatus(task))}`} role="img" aria-label={words} title={words}>
      <span style={{ width: share(phases.start - span.start) }} />
      {queued > 0 && <span class="bar queueing" style={{ width: share(queued) }} />}
      {ran > 0 && <span class="bar running" style={{ width: share(ran) }} />}
    </div>
  );
}

interface RowProps {
  jobId: string;
  task: JobTask;
  span: Span;
  isCritical: boolean;
  isSelected: boolean;
}

function Row({ jobId, task, span, isCritical, isSelected }: RowProps): VNode {
  const phases = task.keptFrom ? undefined : phasesOf(task, span.end);
  return (
    <tr class={`${isCritical ? 'critical' : ''} ${isSelected ? 'selected' : ''}`}>
      <th scope="row">
        <div class="task-name" title={`${task.name} ${describeItem(task.item)}`}>
          <span class="critical-mark">{isCritical && <span class="unseen">On the critical path: </span>}</span>
          <span class="clipped">
            <Link to={batchAddress(jobId, task.name)} aria-current={isSelected ? 'true' : undefined}>
              {task.name}
            </Link>{' '}
            <span class="quiet">{itemValues(task.item)}</span>
          </span>
        </div>
      </th>
      <td>
        <StatusLabel status={shownTaskStatus(task)} />
      </td>
      <td>
        {phases && <Bar task={task} phases={phases} span={span} />}
        {task.keptFrom && <small class="clipped">Kept from an earlier batch</small>}
      </td>
      <td class="number wide-only">{phases && formatDuration(phases.end - phases.start)}</td>
    </tr>
  );
}

export function Timeline({ job, selected }: { job: Job; selected?: string }): VNode {
  const [search, setSearch] = useState('');
  const kept = job.tasks.filter(({ keptFrom }) => keptFrom).length;
  // Pages of kept tasks would hide the few that run.
  const [choice, setChoice] = useState(kept > PAGE_SIZE ? NOT_KEPT : '');
  const [kind, setKind] = useState('');
  const kinds = [...new Set(job.tasks.map(({ operation }) => operation))];
  const critical = new Set(job.criticalPath);
  const sought = search.trim().toLowerCase();
  const matches = job.tasks.filter(
    ({ name, status, item, operation, keptFrom }) =>
      (choice === '' ||
        choice === status ||
        (choice === NOT_KEPT && !keptFrom) ||
        (choice === CRITICAL && critical.has(name))) &&
      (kind === '' || kind === operation) &&
      (sought === '' || `${name} ${operation} ${describeItem(item)}`.toLowerCase().includes(sought)),
  );
  const { rows, pager } = usePages(matches, PAGE_SIZE, `${choice} ${kind} ${sought}`);
  const span = spanOf(job);
  // A chosen status stays in the menu after its last task has moved on.
  const statuses = entriesOf({ ...job.counts, [choice]: 1 }).map(([status]) => status);
  return (
    <section class="card" aria-label="Timeline">
      <header>
        <h2>Timeline</h2>
        <input
          type="search"
          aria-label="Find a task"
          placeholder="Find a task"
          value={search}
          onInput={({ currentTarget }) => setSearch(currentTarget.value)}
        />
        {job.tasks.length > PAGE_SIZE && (
          <select aria-label="Operation" value={kind} onChange={({ currentTarget }) => setKind(currentTarget.value)}>
            <option value="">Any operation</option>
            {kinds.map((one) => (
              <option key={one} value={one}>
                {capitalise(one)}
              </option>
            ))}
          </select>
        )}
        <select aria-label="Show" value={choice} onChange={({ currentTarget }) => setChoice(currentTarget.value)}>
          <option value="">All tasks</option>
          {kept > 0 && <option value={NOT_KEPT}>Not kept</option>}
          <option value={CRITICAL}>Critical path</option>
          {statuses.map((status) => (
            <option key={status} value={status}>
              {wordOf(status)}
            </option>
          ))}
        </select>
      </header>
      <table class="timeline">
        <thead>
          <tr>
            <th>Task</th>
            <th>Status</th>
            <th aria-label="Time">
              <div class="axis">
                <span>0</span>
                <span>{formatDuration(span.end - span.start)}</span>
              </div>
            </th>
            <th class="number wide-only">Took</th>
          </tr>
        </thead>
        <tbody>
          {rows.map((task) => (
            <Row
              key={task.taskId}
              jobId={job.jobId}
              task={task}
              span={span}
              isCritical={critical.has(task.name)}
              isSelected={task.name === selected}
            />
          ))}
        </tbody>
      </table>
      {matches.length === 0 && <p class="empty">No task matches.</p>}
      {pager}
      <p class="card-note legend">
        <span>
          <span class="bar queueing" /> Queueing
        </span>
        <span>
          <span class="bar running" /> Running
        </span>
        <span class="critical">
          <span class="critical-mark" /> Critical path: the chain that sets the batch's length
        </span>
      </p>
    </section>
  );
}
