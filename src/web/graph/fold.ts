import { capitalise, describeStages } from '../ui/format';
import type { Shown } from '../ui/status';

/** What the graph needs of a task. A planned one has a stage instead of a status. */
export interface GraphTask {
  name: string;
  step: string;
  operation: string;
  /** Whole steps by label, single items by name. */
  waitsFor: string[];
  item?: Record<string, string>;
  status?: Shown;
  /** Its result comes from an earlier batch. */
  kept?: boolean;
  stage?: number;
  fusedWith?: string;
}

export interface GraphNode {
  id: string;
  title: string;
  tasks: GraphTask[];
}

export interface Folded {
  nodes: GraphNode[];
  /** Places in `nodes`: the one that must end first, and the one that waits. */
  edges: [number, number][];
  /** How they are grouped, if there were too many steps to give each a node. */
  groupedBy?: 'operation' | 'stage';
}

interface Step {
  tasks: GraphTask[];
  after: Set<Step>;
  /** The length of the longest chain of steps before it. */
  depth: number;
}

type Naming = (task: GraphTask, depth: number) => Pick<GraphNode, 'id' | 'title'>;

/** Past these, a layout is slow to find and too dense to read. */
const MOST_NODES = 60;
const MOST_EDGES = 150;
const BANDS = 5;

function stepsOf(tasks: GraphTask[]): Step[] {
  const steps = new Map<string, Step>();
  const byName = new Map<string, Step>();
  for (const task of tasks) {
    const step = steps.get(task.step) ?? { tasks: [], after: new Set(), depth: 0 };
    step.tasks.push(task);
    steps.set(task.step, step);
    byName.set(task.step, step).set(task.name, step);
  }
  const waiters = new Map([...steps.values()].map((step) => [step, new Set<Step>()]));
  for (const step of steps.values()) {
    for (const name of step.tasks.flatMap(({ waitsFor }) => waitsFor)) {
      const earlier = byName.get(name);
      if (!earlier || earlier === step) continue;
      step.after.add(earlier);
      waiters.get(earlier)?.add(step);
    }
  }
  // A queue and not recursion, since a chain can be thousands of steps long.
  const unmet = new Map([...steps.values()].map((step) => [step, step.after.size]));
  const ready = [...steps.values()].filter(({ after }) => after.size === 0);
  for (const step of ready) {
    for (const waiter of waiters.get(step) ?? []) {
      waiter.depth = Math.max(waiter.depth, step.depth + 1);
      unmet.set(waiter, (unmet.get(waiter) ?? 0) - 1);
      if (unmet.get(waiter) === 0) ready.push(waiter);
    }
  }
  return [...steps.values()];
}

/** Leaves out each edge that a longer path implies. */
function directEdges(before: Set<number>[]): Folded['edges'] {
  return before.flatMap((sources, to) => {
    const implied = new Set([...sources].flatMap((source) => [...(before[source] ?? [])]));
    for (const node of implied) for (const earlier of before[node] ?? []) implied.add(earlier);
    return [...sources].filter((from) => !implied.has(from)).map((from): [number, number] => [from, to]);
  });
}

function hasLoop(before: Set<number>[]): boolean {
  return before.some((sources, node) => {
    const reached = new Set(sources);
    for (const one of reached) for (const earlier of before[one] ?? []) reached.add(earlier);
    return reached.has(node);
  });
}

function group(steps: Step[], naming: Naming): Folded | undefined {
  const nodes: GraphNode[] = [];
  const placeOfId = new Map<string, number>();
  const placeOfStep = new Map<Step, number>();
  for (const step of steps) {
    for (const task of step.tasks) {
      const { id, title } = naming(task, step.depth);
      const place = placeOfId.get(id) ?? nodes.push({ id, title, tasks: [] }) - 1;
      nodes[place]?.tasks.push(task);
      placeOfId.set(id, place);
      placeOfStep.set(step, place);
    }
    if (nodes.length > MOST_NODES) return undefined;
  }
  const before = nodes.map(() => new Set<number>());
  for (const [step, to] of placeOfStep) {
    for (const earlier of step.after) {
      const from = placeOfStep.get(earlier) ?? to;
      if (from !== to) before[to]?.add(from);
    }
  }
  if (hasLoop(before)) return undefined;
  const edges = directEdges(before);
  return edges.length > MOST_EDGES ? undefined : { nodes, edges };
}

/**
 * Groups tasks into nodes, by the first of these that is small enough to read: step, operation, operation within a
 * stage, or range of stages.
 */
export function fold(tasks: GraphTask[]): Folded {
  const steps = stepsOf(tasks);
  const byStep = group(steps, ({ step }) => ({ id: step, title: step }));
  if (byStep) return byStep;
  const whole = group(steps, ({ operation }) => ({ id: operation, title: capitalise(operation) }));
  if (whole) return { ...whole, groupedBy: 'operation' };

  const stages = steps.reduce((most, { depth }) => Math.max(most, depth + 1), 0);
  const band = Math.ceil(stages / BANDS);
  const byOperation: Naming = ({ operation }, depth) => ({ id: `${depth} ${operation}`, title: capitalise(operation) });
  const byBand: Naming = (_, depth) => {
    const first = depth - (depth % band) + 1;
    const title = describeStages(first, Math.min(first + band - 1, stages));
    return { id: title, title };
  };
  return { nodes: [], edges: [], ...(group(steps, byOperation) ?? group(steps, byBand)), groupedBy: 'stage' };
}
