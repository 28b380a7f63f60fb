import { fold } from '../../src/web/graph/fold';

const task = (name, waitsFor = [], operation = 'model') => ({
  name,
  step: name.replace(/\[\d+\]$/, ''),
  operation,
  waitsFor,
});
const times = (length, make) => Array.from({ length }, (_, at) => make(at));

function drawn(tasks) {
  const { nodes, edges, isCondensed } = fold(tasks);
  return {
    nodes: nodes.map(({ title, tasks }) => `${title} ×${tasks.length}`),
    edges: edges.map(([from, to]) => `${nodes[from].title} > ${nodes[to].title}`),
    isCondensed,
  };
}

test('a fan-out is one node, whether it is waited for whole or item by item', () => {
  const geocode = times(3, (at) => task(`geocode[${at}]`));
  const model = times(3, (at) => task(`model[${at}]`, [`geocode[${at}]`]));
  expect(drawn([...geocode, ...model, task('group', ['model'])])).toEqual({
    nodes: ['geocode ×3', 'model ×3', 'group ×1'],
    edges: ['geocode > model', 'model > group'],
    isCondensed: false,
  });
});

test('an edge that a longer path implies is not drawn', () => {
  const tasks = [task('a'), task('b', ['a']), task('c', ['b']), task('d', ['a', 'c']), task('e', ['a'])];
  expect(drawn(tasks).edges).toEqual(['a > b', 'b > c', 'c > d', 'a > e']);
});

test('items that wait for one another give no loop', () => {
  expect(drawn([task('a[0]'), task('a[1]', ['a[0]'])]).edges).toEqual([]);
});

test('thousands of separate steps are grouped by stage and operation', () => {
  const chains = times(2500, (at) => [task(`g${at}`, [], 'geohaz'), task(`m${at}`, [`g${at}`])]);
  expect(drawn(chains.flat())).toEqual({
    nodes: ['Geohaz ×2500', 'Model ×2500'],
    edges: ['Geohaz > Model'],
    isCondensed: true,
  });
});

test('a chain of thousands of steps is cut into runs of stages, in whatever order it is listed', () => {
  const chain = times(5000, (at) => task(`t${at}`, at > 0 ? [`t${at - 1}`] : [])).reverse();
  const { nodes, edges } = drawn(chain);
  expect(nodes).toHaveLength(5);
  expect(nodes).toContain(`Stages 1–${(1000).toLocaleString()} ×1000`);
  expect(edges).toHaveLength(4);
});

test('a few steps with too many edges to read are grouped too', () => {
  const first = times(20, (at) => task(`g${at}`, [], 'geohaz'));
  const names = first.map(({ name }) => name);
  expect(drawn([...first, ...times(20, (at) => task(`m${at}`, names))]).edges).toEqual(['Geohaz > Model']);
});
