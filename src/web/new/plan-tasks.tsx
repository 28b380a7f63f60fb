import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { BatchPlan } from '../../client';
import type { Selection } from '../graph/node-view';
import { capitalise, formatNumber, itemValues, listSome } from '../ui/format';
import { groupBy } from '../ui/group-by';
import { usePages } from '../ui/pager';

type Task = BatchPlan['tasks'][number];

const PAGE_SIZE = 100;
/** With no more tasks than this to show, every group starts open. */
const FEW = 30;

interface GroupProps extends Selection {
  operation: string;
  tasks: Task[];
  isAgain: boolean;
  isOpen: boolean;
}

function Note({ task, isAgain }: { task: Task; isAgain: boolean }): VNode {
  if (isAgain)
    return task.kept ? (
      <span class="quiet">Its request, files and inputs are unchanged.</span>
    ) : (
      <>{capitalise(task.why ?? '')}</>
    );
  const earlier = [...new Set(task.waitsFor.map((wait) => wait.task))];
  return <span class="quiet">{earlier.length > 0 ? `After ${listSome(earlier, 3)}` : 'Starts at once'}</span>;
}

function Group({ operation, tasks, isAgain, isOpen, selected, onSelect }: GroupProps): VNode {
  const { rows, pager } = usePages(tasks, PAGE_SIZE);
  return (
    <details class="plan-group" open={isOpen}>
      <summary>
        <strong>{capitalise(operation)}</strong>
        <span class="number">{formatNumber(tasks.length)}</span>
        <span class="quiet clipped">{listSome(tasks.map(({ name }) => name))}</span>
      </summary>
      <table aria-label={capitalise(operation)}>
        <tbody>
          {rows.map((task) => (
            <tr key={task.name}>
              <th scope="row">
                <button class="link" aria-current={task.name === selected} onClick={() => onSelect(task.name)}>
                  {task.name}
                </button>{' '}
                <span class="quiet">{itemValues(task.item)}</span>
              </th>
              <td>
                <Note task={task} isAgain={isAgain} />
              </td>
            </tr>
          ))}
        </tbody>
      </table>
      {pager}
    </details>
  );
}

interface Props extends Selection {
  title: string;
  tasks: Task[];
  isAgain: boolean;
  /** Its groups start closed however few its tasks. */
  isMinor?: boolean;
}

/** Tasks by operation, in the order in which the operations begin. */
export function PlanTasks({ title, tasks, isMinor, ...rest }: Props): VNode | null {
  const [search, setSearch] = useState('');
  if (tasks.length === 0) return null;
  const sought = search.trim().toLowerCase();
  const matches = tasks.filter(({ name, item }) => `${name} ${itemValues(item)}`.toLowerCase().includes(sought));
  const groups = groupBy(
    matches.toSorted((a, b) => a.stage - b.stage),
    ({ operation }) => operation,
  );
  const isOpen = sought !== '' || (!isMinor && tasks.length <= FEW);
  return (
    <section class="card" aria-label={title}>
      <header>
        <h2>
          {title} <span class="quiet">{formatNumber(tasks.length)}</span>
        </h2>
        {tasks.length > FEW && (
          <input
            type="search"
            aria-label="Find a task"
            placeholder="Find a task"
            value={search}
            onInput={({ currentTarget }) => setSearch(currentTarget.value)}
          />
        )}
      </header>
      {[...groups].map(([operation, members]) => (
        <Group key={operation} operation={operation} tasks={members} isOpen={isOpen} {...rest} />
      ))}
      {matches.length === 0 && <p class="empty">No task matches.</p>}
    </section>
  );
}
