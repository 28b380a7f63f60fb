import { batchOf, cycleWith, earlierTasks, idOfFile, loaded, wind } from './support';

const only = (sections) =>
  batchOf(cycleWith({ edms: [], portfolios: [], treaties: [], groups: [], export: undefined, ...sections }));
const named = (lookups) => lookups.map(({ name, madeBy }) => (madeBy ? `new ${name}` : name));

test('what is only named is looked up, and nothing but the analysis is made', async () => {
  const { labels, lookups } = await only({ analyses: [wind('w', 'Book', { edm: 'Old', treaties: ['XL'] })] });
  expect(labels).toEqual(['w']);
  const kinds = ['exposure', 'portfolio', 'treaty', 'analysis'];
  expect(kinds.map((kind) => named(lookups(kind)))).toEqual([['Old'], ['Book'], ['XL'], ['new w']]);
});

test('a listed portfolio that exists is geocoded, and the name of a new one must be free', async () => {
  const portfolios = [{ edm: 'Old', name: 'Book' }, loaded('Old', 'New')];
  const { labels, lookups } = await only({ portfolios, analyses: [] });
  expect(labels).toEqual(['Book: geocode', 'New: create portfolio', 'New: load', 'New: geocode']);
  expect(named(lookups('portfolio'))).toEqual(['Book', 'new New']);
});

test('what lies in an imported EDM is found after its import and upgrade', async () => {
  const { plan, task, lookups } = await only({
    edms: [{ name: 'Sent', server: 'databridge-1', file: 'sent.bak', upgradeTo: 25 }],
    analyses: [wind('w', 'Book', { treaties: ['XL'] })],
  });
  expect(task('Sent: import EDM').files).toEqual({ exposureFile: idOfFile('sent.bak') });
  expect([named(lookups('exposure')), lookups('portfolio')]).toEqual([['new Sent'], []]);
  const earlier = earlierTasks(plan);
  const edm = ['Sent: exposure set', 'Sent: import EDM', 'Sent: upgrade'];
  expect(earlier['XL in Sent: find treaty']).toEqual(edm);
  expect(earlier.w).toEqual(['Book in Sent: find portfolio', ...edm, 'XL in Sent: find treaty']);
});

test("a group's choices are checked against the models and results that it comes down to", async () => {
  const { task, lookups } = await only({
    analyses: [wind('w', 'Book', { edm: 'Old' })],
    groups: [
      { name: 'outer', members: ['inner', 'Older'], eventRateSchemes: ['US Hurricane rates'] },
      { name: 'inner', members: ['w', 'Last year'] },
    ],
  });
  expect(task('outer').groupSettings).toEqual({ eventRateSchemes: ['US Hurricane rates'] });
  expect(lookups('groupSettings').at(-1)).toMatchObject({
    name: 'outer',
    models: [{ modelProfile: 'US Hurricane', eventRateScheme: 'US Hurricane rates' }],
    analyses: ['Last year', 'Older'],
    eventRateSchemes: ['US Hurricane rates'],
  });
});
