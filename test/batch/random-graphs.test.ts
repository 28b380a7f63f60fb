import fc from 'fast-check';
import { previewOf } from '../../src/batch/preview';
import { planRetry } from '../../src/batch/retry';
import { FAILURE, geohaz, model, planOf, problemsOf, Run, times } from './support';

const options = { seed: 20270101, numRuns: 150 };

/** A task waits only for tasks of a lower rank, so there is no cycle, whatever the list order. */
const graphs = fc
  .array(
    fc.record({
      rank: fc.nat(20),
      picks: fc.array(fc.nat(), { maxLength: 3 }),
      account: fc.integer({ min: 1, max: 3 }),
      geocodes: fc.boolean(),
      items: fc.constantFrom(0, 0, 2),
      tolerant: fc.boolean(),
      fails: fc.constantFrom(false, false, false, true),
    }),
    { minLength: 1, maxLength: 12, size: 'max' },
  )
  .map((nodes) => {
    const labelled = nodes.map((node, index) => ({ ...node, label: `t${index}` }));
    return labelled.map((node) => {
      const lower = labelled.filter(({ rank }) => rank < node.rank);
      const names = node.items ? times(node.items, (n) => `${node.label}[${n}]`) : [node.label];
      return {
        ...node,
        names,
        sources: lower.length > 0 ? node.picks.map((pick) => lower[pick % lower.length].label) : [],
      };
    });
  });
const caps = fc.option(fc.integer({ min: 1, max: 4 }), { nil: undefined });
const timings = fc.array(fc.nat(), { minLength: 1 });

const requestOf = (nodes, cap?) => ({
  settings: { 'max-concurrent-tasks': cap },
  tasks: nodes.map(({ label, account, geocodes, sources, tolerant, items }) =>
    (geocodes ? geohaz : model)(label, account, {
      dependsOn: sources,
      continueOnFailure: tolerant,
      forEach: items ? { n: times(items) } : undefined,
    }),
  ),
});

const tasksOf = (nodes) => nodes.flatMap((node) => node.names.map((name, member) => ({ ...node, name, member })));

/** What dependsOn means, worked out apart from the code under test. */
function dependenciesOf(task, nodes) {
  const sources = nodes.filter(({ label }) => task.sources.includes(label));
  return sources.flatMap(({ items, names }) => (items && task.items ? names[task.member] : names));
}

/** Ends one open task at a time. */
function play(plan, nodes, timing) {
  const run = new Run(plan);
  const failing = new Set(nodes.filter(({ fails }) => fails).flatMap(({ names }) => names));
  for (let turn = 0; run.start(), run.open.size > 0; turn++) {
    const name = [...run.open.keys()][timing[turn % timing.length] % run.open.size];
    run.end(name, failing.has(name) ? FAILURE : undefined);
  }
  return run.toEnd();
}

test('each task starts once at most, after its dependencies, and by the rules of failure', () => {
  const property = fc.property(graphs, caps, timings, (nodes, cap, timing) => {
    const run = play(planOf(requestOf(nodes, cap)), nodes, timing);
    const tasks = tasksOf(nodes).map((task) => ({ ...task, state: run.state(task.name) }));
    const fatal = tasks.filter(({ tolerant, state }) => !tolerant && state.status === 'FAILED');
    const haltedAt = Math.min(...fatal.map(({ state }) => state.endedAt));
    expect(run.ledger.state.status).toBe(fatal.length > 0 ? 'FAILED' : 'FINISHED');
    for (const task of tasks) {
      const { status, startedAt } = task.state;
      if (!run.starts.has(task.name)) {
        expect([status, fatal.length > 0]).toEqual(['SKIPPED', true]);
        continue;
      }
      expect(status).toBe(task.fails ? 'FAILED' : 'FINISHED');
      expect(startedAt).toBeLessThan(haltedAt);
      for (const name of dependenciesOf(task, nodes)) expect(run.state(name).endedAt).toBeLessThan(startedAt);
    }
  });
  fc.assert(property, options);
});

test('no task overlaps an earlier-listed geohaz of its account', () => {
  const property = fc.property(graphs, timings, (drawn, timing) => {
    const nodes = drawn.map((node) => ({ ...node, tolerant: true, items: 0, names: [node.label] }));
    const run = play(planOf(requestOf(nodes)), nodes, timing);
    const tasks = tasksOf(nodes);
    tasks.forEach((task, index) => {
      for (const earlier of tasks
        .slice(0, index)
        .filter(({ geocodes, account }) => geocodes && account === task.account)) {
        const [first, second] = [run.state(earlier.name), run.state(task.name)].sort(
          (a, b) => a.startedAt - b.startedAt,
        );
        expect([first.name, second.name, first.endedAt < second.startedAt]).toEqual([first.name, second.name, true]);
      }
    });
  });
  fc.assert(property, options);
});

test('a plan gives each task a stage after all that it waits for, within the cap', () => {
  const property = fc.property(graphs, caps, (nodes, cap) => {
    const { tasks, jobs } = previewOf(planOf(requestOf(nodes, cap)));
    expect(jobs).toBe(tasksOf(nodes).length);
    for (const { stage, waitsFor } of tasks) {
      const waited = tasks.filter(({ name, step }) => waitsFor.some(({ task }) => task === name || task === step));
      expect(Math.max(0, ...waited.map((other) => other.stage))).toBeLessThan(stage);
      expect(tasks.filter((other) => other.stage === stage).length).toBeLessThanOrEqual(cap ?? jobs);
    }
  });
  fc.assert(property, options);
});

test('a retry runs what did not finish and what depends on that, and nothing else', () => {
  const property = fc.property(graphs, timings, (nodes, timing) => {
    const first = play(planOf(requestOf(nodes)), nodes, timing);
    const tasks = tasksOf(nodes).sort((a, b) => a.rank - b.rank);
    const again = new Set();
    for (const task of tasks) {
      const undone = first.state(task.name).status !== 'FINISHED';
      if (undone || dependenciesOf(task, nodes).some((name) => again.has(name))) again.add(task.name);
    }
    fc.pre(again.size > 0);
    const { plan, state } = planRetry(first.ledger, '1', {});
    const second = new Run(plan, state).toEnd();
    expect(new Set(second.starts.keys())).toEqual(again);
    expect(new Set(Object.values(second.statuses))).toEqual(new Set(['FINISHED']));
  });
  fc.assert(property, options);
});

test('a dependency turned round makes a cycle, which is refused', () => {
  const property = fc.property(graphs, (nodes) => {
    const dependant = nodes.find(({ sources }) => sources.length > 0);
    fc.pre(dependant !== undefined);
    nodes.find(({ label }) => label === dependant.sources[0]).sources.push(dependant.label);
    expect(new Set(problemsOf(requestOf(nodes)).map((problem) => problem.split(' ')[0]))).toEqual(
      new Set(['WORKFLOW-402']),
    );
  });
  fc.assert(property, options);
});
