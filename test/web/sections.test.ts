import { sectionsOf } from '../../src/web/graph/sections';

const task = (name, operation, waitsFor = []) => ({ name, step: name, operation, waitsFor });
const laidOut = (tasks) =>
  sectionsOf(tasks).map(({ title, gates, tasks }) => [title, ...[...gates, ...tasks].map(({ name }) => name)]);

test('an import or a lookup goes with the sheet that asked for it, and an unknown operation is not lost', () => {
  const tasks = [
    task('Coast: load', 'import'),
    task('Old: import EDM', 'import'),
    task('Inland: find portfolio', 'lookup'),
    task('QS in Old: find treaty', 'lookup'),
    task('Losses', 'results'),
  ];
  expect(laidOut(tasks)).toEqual([
    ['EDMs', 'Old: import EDM'],
    ['Portfolios', 'Coast: load', 'Inland: find portfolio'],
    ['Treaties and tags', 'QS in Old: find treaty'],
    ['Other', 'Losses'],
  ]);
});

test('an approval heads the first section that waits for it', () => {
  const tasks = [
    task('first', 'approval'),
    task('All', 'grouping', ['first', 'Wind']),
    task('Wind', 'model', ['first']),
    task('second', 'approval', ['All']),
    task('RDM: export', 'export', ['second']),
  ];
  expect(laidOut(tasks)).toEqual([
    ['Analyses', 'first', 'Wind'],
    ['Groups', 'All'],
    ['Export', 'second', 'RDM: export'],
  ]);
});
