import { fold } from '../../src/web/graph/fold';

const task = (name, waitsFor = [], operation = 'model') => ({
  name,
  step: name.replace(/\[\d+\]$/, ''),
  operation,
  waitsFor,
});
const times = (length, make) => Array.from({ length }, (_, at) => make(at));

function drawn(tasks) {
  const { nodes, edges, groupedBy } = fold(tasks);
  return {
    nodes: nodes.map(({ title, tasks }) => `${title} ×${tasks.length}`),
    edges: edges.map(([from, to]) => `${nodes[from].title} > ${nodes[to].title}`),
    groupedBy,
  };
}

test('a fan-out is one node, whether it is waited for whole or item by item', () => {
  const geocode = times(3, (at) => task(`geocode[${at}]`));
  const model = times(3, (at) => task(`model[${at}]`, [`geocode[${at}]`]));
  expect(drawn([...geocode, ...model, task('group', ['model'])])).toEqual({
    nodes: ['geocode ×3', 'model ×3', 'group ×1'],
    edges: ['geocode > model', 'model > group'],
  });
});

test('an edge that a longer path implies is not drawn', () => {
  const tasks = [task('a'), task('b', ['a']), task('c', ['b']), task('d', ['a', 'c']), task('e', ['a'])];
  expect(drawn(tasks).edges).toEqual(['a > b', 'b > c', 'c > d', 'a > e']);
});

test('items that wait for one another give no loop', () => {
  expect(drawn([task('a[0]'), task('a[1]', ['a[0]'])]).edges).toEqual([]);
});

test('thousands of separate steps are grouped by operation', () => {
  const chains = times(2500, (at) => [task(`g${at}`, [], 'geohaz'), task(`m${at}`, [`g${at}`])]);
  expect(drawn(chains.flat())).toEqual({
    nodes: ['Geohaz ×2500', 'Model ×2500'],
    edges: ['Geohaz > Model'],
    groupedBy: 'operation',
  });
});

test('steps of one operation that wait for each other are one node', () => {
  const models = times(70, (at) => task(`m${at}`));
  const tasks = [...models, task('inner', ['m0', 'm1'], 'grouping'), task('outer', ['inner', 'm2'], 'grouping')];

  expect(drawn(tasks)).toMatchObject({ nodes: ['Model ×70', 'Grouping ×2'], edges: ['Model > Grouping'] });
});

test('operations that wait for each other are kept apart by stage', () => {
  const chains = times(30, (at) => [task(`a${at}`), task(`b${at}`, [`a${at}`], 'geohaz'), task(`c${at}`, [`b${at}`])]);
  expect(drawn(chains.flat())).toMatchObject({ edges: ['Model > Geohaz', 'Geohaz > Model'], groupedBy: 'stage' });
});

test('a chain of thousands of steps is cut into runs of stages, in whatever order it is listed', () => {
  const link = (at) => task(`t${at}`, at > 0 ? [`t${at - 1}`] : [], at % 2 ? 'model' : 'geohaz');
  const chain = times(5000, link).reverse();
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
