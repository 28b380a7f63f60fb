import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { previewOf } from '../../src/batch/preview';
import {
  analysesOf,
  containing,
  edit,
  FUSED,
  geohaz,
  group,
  idOf,
  model,
  planOf,
  RISK_DATA,
  otherWarningsOf,
} from './support';

const preview = (request) => previewOf(planOf(request));
const example = (name) => preview(parse(readFileSync(join(__dirname, '../../examples', name), 'utf8')));

test('a plan gives the stages, the reason for each wait, and what is fused', () => {
  const { tasks, jobs, fused } = preview({
    settings: FUSED,
    tasks: [
      edit('load'),
      geohaz('geocode', idOf('a1'), { dependsOn: ['load'] }),
      model('quake', "{{$..[?(@.label == 'a1')].id}}", { forEach: { profile: [31, { name: 'Flood' }] } }),
      group('all', [analysesOf('quake')]),
    ],
  });
  expect([jobs, fused]).toEqual([4, [['load', 'geocode']]]);
  expect(
    tasks.map(({ name, stage, waitsFor }) => [name, stage, ...waitsFor.map(({ task, reason }) => `${task} ${reason}`)]),
  ).toEqual([
    ['load', 1],
    ['geocode', 1, 'load dependsOn'],
    ['quake[0]', 2, 'load searches', 'geocode sameSubject'],
    ['quake[1]', 2, 'load searches', 'geocode sameSubject'],
    ['all', 3, 'quake reads'],
  ]);
  expect(tasks[3].item).toEqual({ profile: 'Flood' });
  expect(tasks[4].request.body.resourceUris).toEqual(
    [0, 1].map((n) => `${RISK_DATA}/analyses/{{$.quake[${n}].output.analysisId}}`),
  );
});

test('a list from an output counts as one job, and the count is marked as inexact', () => {
  const { jobs, jobsAreExact, tasks } = preview([
    edit('load'),
    model('quake', '{{account.id}}', { forEach: { account: '{{$.load.output.accounts}}' } }),
    model('none', 1, { forEach: { n: [] } }),
  ]);
  expect([jobs, jobsAreExact, tasks[1].fansOutLater]).toEqual([2, false, true]);
});

test('a fusion that was asked for and cannot happen is a warning', () => {
  expect(otherWarningsOf(preview({ settings: FUSED, tasks: [edit('load')] }))).toEqual(
    containing('No bulk edit and geohaz'),
  );
});

test('a name that is still to be looked up is shown in the place of its id', () => {
  const { tasks, lookups } = example('renewal.yaml');
  expect(lookups).toHaveLength(1 + 20 + 3 + 3 + 1);
  expect(tasks.find(({ name }) => name === 'model[4]').request.body).toMatchObject({
    resourceUri: `${RISK_DATA}/exposures/<exposure "RENEWALS_2027">/portfolios/<portfolio "AR" in "RENEWALS_2027">`,
    settings: { name: 'AR US Hurricane', modelProfileId: '<modelProfile "US Hurricane">' },
  });
});

test.each([
  ['edit-and-model.json', 4],
  ['export.json', 3],
  ['marginal-impact.json', 4],
  ['all-operations.json', 10],
  ['legacy-keywords.json', 4],
  ['legacy-paths.json', 4],
  ['import-to-export.yaml', 6],
  ['renewal.yaml', 101],
])('the example %s plans %d paid jobs, without a warning', (name, jobs) => {
  expect(example(name)).toMatchObject({ jobs, jobsAreExact: true, warnings: [] });
});
