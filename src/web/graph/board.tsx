import type { VNode } from 'preact';
import { count, formatNumber, itemValues } from '../ui/format';
import { CountBar, CountList, countsOf, entriesOf, StatusLabel } from '../ui/status';
import type { GraphTask } from './fold';
import { byUrgency, MOST_ROWS, type Selection } from './node-view';
import { sectionsOf, type Section } from './sections';

/** A column shows this many without scrolling. */
const ROWS_IN_VIEW = 10;

function Row({ task, selected, onSelect }: Selection & { task: GraphTask }): VNode {
  const { name, item, status, kept, operation } = task;
  return (
    <li class={`${operation === 'approval' ? 'gate' : ''} ${kept ? 'kept' : ''}`}>
      <button aria-current={name === selected} onClick={() => onSelect(name)}>
        {status && <StatusLabel status={status} short />}
        <span>
          {name} {itemValues(item)} {kept && <span class="tag">Kept</span>}
        </span>
      </button>
    </li>
  );
}

function describePlanned(tasks: GraphTask[]): string {
  const kept = tasks.filter((task) => task.kept).length;
  if (kept === tasks.length) return 'All kept';
  return `${count(tasks.length - kept, 'task')} to run${kept > 0 ? `, ${formatNumber(kept)} kept` : ''}`;
}

function Column({ title, gates, tasks, ...selection }: Section & Selection): VNode {
  const counts = countsOf(tasks);

  // Sort by urgency only if the column scrolls. Otherwise rows would jump about under the pointer for no gain.
  const rows = tasks.length > ROWS_IN_VIEW ? tasks.toSorted(byUrgency).slice(0, MOST_ROWS) : tasks;
  return (
    <div class="column" role="group" aria-label={title}>
      <header>
        <h3>{title}</h3>
        {tasks.some(({ status }) => status) ? (
          <>
            <CountList counts={counts} short={entriesOf(counts).length > 1} />
            <CountBar counts={counts} />
          </>
        ) : (
          <span class="quiet">{describePlanned(tasks)}</span>
        )}
      </header>
      <ul>
        {[...gates, ...rows].map((task) => (
          <Row key={task.name} task={task} {...selection} />
        ))}
        {rows.length < tasks.length && <li class="quiet">and {formatNumber(tasks.length - rows.length)} more</li>}
      </ul>
    </div>
  );
}

/** Shows a cycle as columns in place of a graph, since even a small cycle is a dozen stages deep. */
export function Board({ tasks, ...selection }: Selection & { tasks: GraphTask[] }): VNode {
  return (
    <div class="board">
      {sectionsOf(tasks).map((section) => (
        <Column key={section.title} {...section} {...selection} />
      ))}
    </div>
  );
}
