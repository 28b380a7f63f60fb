import { batchOf, cycleWith, earlierTasks, loaded, wind } from './support';

const TWO_BOOKS = {
  edms: [{ name: 'E', server: 'databridge-1' }],
  portfolios: [
    loaded('E', 'A'),
    loaded('E', 'B'),
    { edm: 'E', name: 'A part', from: 'A', accountNumbers: [1, 2] },
    { edm: 'E', name: 'A rest', from: 'A', accountNumbers: [3] },
    { edm: 'E', name: 'A bit', from: 'A part', where: 'accountName = "One"' },
  ],
  treaties: [],
  analyses: [wind('a', 'A'), wind('a2', 'A'), wind('b', 'B'), wind('bit', 'A bit')],
  groups: [
    { name: 'all', members: ['both a', 'b'] },
    { name: 'both a', members: ['a', 'a2'] },
  ],
};
const EDM = ['E: create EDM', 'E: exposure set'];
const book = (name) => [`${name}: create portfolio`, `${name}: geocode`, `${name}: load`];
const sorted = (...lists) => lists.flat().sort();
const earlierIn = async (sections = {}) => earlierTasks((await batchOf(cycleWith({ ...TWO_BOOKS, ...sections }))).plan);

test("a model waits for its own portfolio alone, and a group for its members'", async () => {
  const earlier = await earlierIn();
  expect(earlier.a).toEqual(sorted(EDM, book('A')));
  expect(earlier.a2).toEqual(earlier.a);
  expect(earlier.b).toEqual(sorted(EDM, book('B')));
  expect(earlier['both a']).toEqual(sorted(earlier.a, 'a', 'a2'));
  expect(earlier.all).toEqual(sorted(earlier['both a'], 'both a', book('B'), 'b'));
});

test('a sub-portfolio waits for its source, which alone is geocoded, and not for its siblings', async () => {
  const earlier = await earlierIn();
  const part = (name) => [`${name}: create portfolio`, `${name}: fill`];
  expect(earlier['A part: fill']).toEqual(sorted(EDM, book('A'), 'A part: create portfolio'));
  expect(earlier['A rest: fill']).toEqual(sorted(EDM, book('A'), 'A rest: create portfolio'));
  expect(earlier.bit).toEqual(sorted(EDM, book('A'), part('A part'), part('A bit')));
  expect(Object.keys(earlier).filter((name) => name.endsWith('geocode'))).toEqual(['A: geocode', 'B: geocode']);
});

test('a treaty waits for the loads that bring its lines of business, in each EDM apart', async () => {
  const treaties = ['QS 30'];
  const earlier = await earlierIn({
    edms: ['E', 'F'].map((name) => ({ name, server: 'databridge-1' })),
    portfolios: [loaded('E', 'A'), loaded('E', 'B'), loaded('E', 'C'), loaded('F', 'D')],
    treaties: cycleWith().treaties,
    analyses: [...['A', 'B', 'D'].map((name) => wind(`${name} net`, name, { treaties })), wind('A gross', 'A')],
    groups: [],
  });
  const loads = (name) => earlier[name].filter((one) => /load|treaty/.test(one));
  expect(loads('A net')).toEqual(['A: load', 'B: load', 'QS 30 in E: create treaty']);
  expect(loads('D net')).toEqual(['D: load', 'QS 30 in F: create treaty']);
  expect(loads('A gross')).toEqual(['A: load']);
});

test('an EDM is upgraded before anything is made in it', async () => {
  const earlier = await earlierIn({ edms: [{ name: 'E', server: 'databridge-1', upgradeTo: 25 }] });
  expect(earlier['E: upgrade']).toEqual(EDM);
  expect(earlier['B: create portfolio']).toEqual([...EDM, 'E: upgrade']);
});

test('an approval waits for all that it is about, and holds all that follows', async () => {
  const earlier = await earlierIn({ approve: ['before analyses', 'before export'] });
  const [first, second] = ['Before analyses: approval', 'Before export: approval'];
  const results = ['a', 'a2', 'all', 'b', 'bit', 'both a'];
  const exposures = Object.keys(earlier).filter((name) => /^[ABE]( \w+)?: /.test(name));
  expect(earlier[first]).toEqual(exposures.sort());
  for (const result of results) expect(earlier[result]).toContain(first);
  expect(earlier[second]).toEqual(sorted(exposures, first, results));
  expect(earlier['Q1_27_RDM: export']).toContain(second);
});

test('a group of results that exist waits for no load, but does wait for the approval', async () => {
  const groups = [{ name: 'old', members: ['Last year', 'The year before'] }];
  expect((await earlierIn({ groups })).old).toEqual([]);
  expect((await earlierIn({ groups, approve: 'before analyses' })).old).toContain('Before analyses: approval');
});

test('the export takes every result, and a failure stops only what depends on it', async () => {
  const { body, request } = await batchOf(cycleWith(TWO_BOOKS));
  expect(body('Q1_27_RDM: sort results').resourceUris).toHaveLength(6);
  expect(request.settings).toEqual({ 'keep-going': true });
});
