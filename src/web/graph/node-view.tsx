import type { VNode } from 'preact';
import { capitalise, describeItem, describeStages, formatNumber, itemValues } from '../ui/format';
import { CountBar, CountList, countsOf, entriesOf, StatusLabel, toneOf, type Shown } from '../ui/status';
import type { GraphNode, GraphTask } from './fold';
import type { Box, Size } from './layout';

export interface Selection {
  selected?: string;
  onSelect: (name: string) => void;
}

interface Props extends Selection {
  node: GraphNode;
  box: Box;
  isOpen: boolean;
  onToggle: () => void;
}

const WIDTH = 184;
const HEAD_HEIGHT = 80;
const ROW_HEIGHT = 28;
const ROWS_IN_VIEW = 7.5;
export const MOST_ROWS = 200;

/** What most needs to be seen comes first. */
const URGENCY: (Shown | undefined)[] = [
  'FAILED',
  'ASKING',
  'CANCELLING',
  'CANCEL_REQUESTED',
  'RUNNING',
  'PENDING',
  'CANCELLED',
  'NO_SLOT',
  'QUEUED',
  'SKIPPED',
  'FINISHED',
];

const urgencyOf = ({ status, kept }: GraphTask): number => (kept ? URGENCY.length : URGENCY.indexOf(status));
export const byUrgency = (a: GraphTask, b: GraphTask): number => urgencyOf(a) - urgencyOf(b);

const isFolded = ({ tasks }: GraphNode): boolean => tasks.length > 1;

export function sizeOf(node: GraphNode, isOpen: boolean): Size {
  const rows = isOpen && isFolded(node) ? Math.min(node.tasks.length, ROWS_IN_VIEW) : 0;
  return { width: WIDTH, height: HEAD_HEIGHT + (rows && rows * ROW_HEIGHT + 3) };
}

function Members({ tasks, selected, onSelect }: Selection & { tasks: GraphTask[] }): VNode {
  const unshown = tasks.length - MOST_ROWS;
  // While all fit, only failures move up, so that rows do not jump about under the pointer.
  const rankOf = (task: GraphTask) => (unshown > 0 ? urgencyOf(task) : Number(task.status !== 'FAILED'));
  const shown = tasks.toSorted((a, b) => rankOf(a) - rankOf(b)).slice(0, MOST_ROWS);
  return (
    <ul class="members">
      {shown.map(({ name, item, status }) => (
        <li key={name}>
          <button
            title={`${name} ${describeItem(item)}`}
            aria-current={name === selected}
            onClick={() => onSelect(name)}
          >
            {status && <StatusLabel status={status} short />}
            <span class="clipped">{itemValues(item) || name}</span>
          </button>
        </li>
      ))}
      {unshown > 0 && <li class="quiet">and {formatNumber(unshown)} more</li>}
    </ul>
  );
}

function subtitleOf({ tasks }: GraphNode): string {
  const [operation = '', other] = new Set(tasks.map(({ operation }) => operation));
  const isFused = tasks.every(({ fusedWith }) => fusedWith);
  return other ? 'Several operations' : `${capitalise(operation)}${isFused ? ' · shared job' : ''}`;
}

function stagesOf({ tasks }: GraphNode): string {
  const stages = tasks.filter(({ kept }) => !kept).map(({ stage = 0 }) => stage);
  if (stages.length === 0) return 'Kept';
  if (stages.length < tasks.length) return `${formatNumber(stages.length)} to run, the rest kept`;
  return describeStages(Math.min(...stages), Math.max(...stages));
}

export function NodeView({ node, box, isOpen, onToggle, selected, onSelect }: Props): VNode {
  const { title, tasks } = node;
  const folded = isFolded(node);
  const name = tasks[0]?.name ?? title;
  const counts = countsOf(tasks);
  const status = URGENCY.find((one) => one && counts[one]);
  const holdsSelected = tasks.some((task) => task.name === selected);
  const place = Object.fromEntries(Object.entries(box).map(([side, pixels]) => [side, `${pixels}px`]));
  return (
    <li class={`node ${status ? toneOf(status) : ''} ${folded ? 'folded' : ''}`} style={place}>
      <button
        class="node-head"
        title={folded ? title : name}
        aria-expanded={folded ? isOpen : undefined}
        aria-current={holdsSelected}
        onClick={() => (folded ? onToggle() : onSelect(name))}
      >
        <span class="node-title">
          <strong class="clipped">{folded ? title : name}</strong>
        </span>{' '}
        <small class="clipped">
          {folded && `${formatNumber(tasks.length)} × `}
          {subtitleOf(node)}
        </small>{' '}
        {!status && <small>{stagesOf(node)}</small>}
        {status && !folded && <StatusLabel status={status} />}
        {status && folded && <CountList counts={counts} short={entriesOf(counts).length > 1} />}
        {status && folded && <CountBar counts={counts} />}
      </button>
      {folded && isOpen && <Members tasks={tasks} selected={selected} onSelect={onSelect} />}
    </li>
  );
}
