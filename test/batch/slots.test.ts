import fc from 'fast-check';
import { pathsAhead } from '../../src/batch/slots/path-ahead';
import { poolOfPath } from '../../src/batch/slots/pools';
import { EMPTY_TABLE, fillSlots } from '../../src/batch/slots/table';
import { summaryOf } from '../../src/batch/summary';
import { analysisOf, edit, EDM, FAILURE, FUSED, geohaz, group, idOf, model, planOf, Run, times } from './support';

const ofType = (label, id, type, fields?) => {
  const task = model(label, id, fields);
  return { ...task, requestBody: { ...task.requestBody, type } };
};

/** A run under a cap. `wants` names the tasks that it asks slots for, and `give` grants some. */
function capped(request, pools = ['model', 'other']) {
  const run = new Run(planOf(request));
  const { line } = run.scheduler;
  line.capped = pools;
  const nameOf = (id) => run.ledger.state.tasks[id - 1].name;
  const wants = (room = 500) => Object.fromEntries(line.wishes(room).map((one) => [one.pool, one.wants.map(nameOf)]));
  const give = (...names) => line.grant(names.map((name) => run.state(name).id));
  return { run, line, wants, give };
}

describe('within a batch', () => {
  test('no job starts without a slot, and the longest path ahead is first in line', () => {
    const { run, wants, give } = capped([
      model('alone', 1),
      model('grouped', 2),
      ofType('hd', 3, 'HD'),
      model('second alone', 4),
      group('group', [analysisOf('grouped')], { dependsOn: ['grouped'] }),
      geohaz('idle', 5),
      geohaz('feeds', 6),
      model('fed', 6, { dependsOn: ['feeds'] }),
    ]);
    expect(run.start()).toEqual([]);
    expect(wants()).toEqual({ model: ['hd', 'grouped', 'alone', 'second alone'], other: ['feeds', 'idle'] });

    give('hd', 'feeds');
    expect(run.start()).toEqual(['hd', 'feeds']);
    expect(run.end('feeds').start()).toEqual([]);
    expect(wants()).toEqual({ model: ['grouped', 'alone', 'second alone', 'fed'], other: ['idle'] });
  });

  test('a type that a variable gives counts, as in a cycle', () => {
    const tasks = [ofType('m', 1, '{{profile.type}}', { forEach: { profile: [{ type: 'DLM' }, { type: 'HD' }] } })];
    const { run, wants } = capped(tasks);
    run.start();
    expect(wants().model).toEqual(['m[1]', 'm[0]']);
  });

  test('max-concurrent-tasks keeps list order, even across the pools', () => {
    const tasks = [model('short', 1), geohaz('free', 2), ofType('long', 3, 'HD')];
    const { run, wants, give } = capped({ settings: { 'max-concurrent-tasks': 3 }, tasks }, ['model']);
    expect([run.start(), wants()]).toEqual([[], { model: ['short'] }]);
    give('short');
    expect([run.start(), wants()]).toEqual([['short', 'free'], { model: ['long'] }]);
  });

  test('a pool with no cap, and a task with no job, need no slot', () => {
    const portfolio = { label: 'made', operationUri: `${EDM}/portfolios`, requestBody: { portfolioName: 'New' } };
    expect(capped([portfolio, model('m', 1), geohaz('g', 2)], ['other']).run.start()).toEqual(['made', 'm']);
  });

  test('a fused pair takes one slot, of the pool that its request is checked against', () => {
    const tasks = [edit('load'), geohaz('geo', idOf('a1'), { dependsOn: ['load'] })];
    const { run, wants, give } = capped({ settings: FUSED, tasks });
    run.start();
    expect(wants()).toEqual({ model: [], other: ['load'] });
    give('load');
    run.start();
    expect([poolOfPath(run.starts.get('load').fused.path), wants().other]).toEqual(['other', []]);
  });

  test('a slot lapses while the batch has no room, and waiting ends with the cap', () => {
    const { run, line, wants, give } = capped([model('a', 1), model('b', 2)]);
    run.start();
    give('a');
    expect(wants(0).model).toEqual([]);
    expect(run.start()).toEqual([]);
    line.capped = [];
    expect(run.start()).toEqual(['a', 'b']);
  });

  test('a batch says how many tasks wait, and wants no slot once it has failed', () => {
    const { run, wants, give } = capped([model('a', 1), model('b', 2), model('c', 3)]);
    const summary = () => summaryOf({}, run.ledger.plan, run.ledger.state).summary;
    give('a');
    run.start();
    expect(summary()).toContain('2 tasks wait for a slot.');
    run.end('a', FAILURE);
    expect([wants().model, summary()]).toEqual([[], expect.not.stringContaining('slot')]);
  });

  test('the path ahead is that of a plain search, in any graph and any list order', () => {
    const graphs = fc.array(fc.record({ isHd: fc.boolean(), after: fc.uniqueArray(fc.nat(11)) }), { minLength: 1 });
    const property = fc.property(graphs, fc.boolean(), (nodes, isReversed) => {
      const sources = (at) => nodes[at].after.filter((one) => one < at);
      const tasks = nodes.map(({ isHd }, at) =>
        ofType(`t${at}`, at + 1, isHd ? 'HD' : 'DLM', { dependsOn: sources(at).map((one) => `t${one}`) }),
      );
      const searched = (at) =>
        (nodes[at].isHd ? 25 : 3) +
        Math.max(0, ...nodes.flatMap((_, later) => (sources(later).includes(at) ? searched(later) : [])));
      const ahead = pathsAhead(new Run(planOf(isReversed ? tasks.toReversed() : tasks)).ledger.graph);
      expect(Object.fromEntries([...ahead].map(([{ name }, minutes]) => [name, minutes]))).toEqual(
        Object.fromEntries(nodes.map((_, at) => [`t${at}`, searched(at)])),
      );
    });
    fc.assert(property, { seed: 17, numRuns: 50 });
  });
});

describe('among batches', () => {
  const wanting = (wants, priority?) => ({ priority, model: { uses: [], wants, waiting: wants.length } });
  const holding = (batchId, taskId) => ({ batchId, taskId, pool: 'model' });
  const fill = (cap, wishes, table = {}) =>
    fillSlots({ ...EMPTY_TABLE, ...table, caps: { model: cap } }, new Map(Object.entries(wishes)));
  const namesIn = ({ holders }) => holders.map(({ batchId, taskId }) => `${batchId}${taskId}`);

  test('the highest priority is served in full first, and no priority is medium', () => {
    const table = fill(4, { a: wanting([1, 2], 'low'), b: wanting([1, 2, 3]), c: wanting([7, 5], 'veryhigh') });
    expect(namesIn(table)).toEqual(['c7', 'c5', 'b1', 'b2']);
    expect(table.waiting.map(({ batchId, tasks }) => [batchId, tasks])).toEqual([
      ['a', 2],
      ['b', 1],
    ]);
  });

  test('among equals, the one that holds the fewest catches up', () => {
    const holders = [holding('a', 8), holding('a', 9)];
    const table = fill(5, { a: wanting([1, 2]), b: wanting([1, 2, 3]) }, { holders });
    expect(namesIn(table)).toEqual(['a8', 'a9', 'b1', 'b2', 'a1']);
  });

  test('with fewer slots than batches, they take turns', () => {
    const wishes = { a: wanting([1]), b: wanting([1]), c: wanting([1]) };
    let table = EMPTY_TABLE;
    const served = times(6, () => (table = fill(1, wishes, { ...table, holders: [] })).holders[0].batchId);
    expect(served).toEqual(['a', 'b', 'c', 'a', 'b', 'c']);
  });

  test('a cap that has been lowered takes no slot away, and gives none', () => {
    const holders = [holding('a', 1), holding('a', 2)];
    expect(namesIn(fill(1, { a: wanting([1, 3], 'veryhigh') }, { holders }))).toEqual(['a1', 'a2']);
  });
});
