import { containing, EDM, edit, geohaz, model, planOf, probe, RISK_DATA, runOf, otherWarningsOf } from './support';

const stepOf = (fields) => planOf([edit('a'), edit('b'), model('quake', 1, fields)]).steps[2];

test.each([
  [{}, { dependsOn: [], continueOnFailure: false, skipMissingVariables: false }],
  [
    { continueOnFailure: 'true', skipMissingVariables: 'True' },
    { continueOnFailure: true, skipMissingVariables: true },
  ],
  [{ continueOnFailure: 'false' }, { continueOnFailure: false }],
  [{ continuedOnFailure: 'true' }, { continueOnFailure: true }],
  [{ continuedOnFailure: 'TRUE', continueOnFailure: true }, { continueOnFailure: true }],
  [{ continuedOnFailure: true, continueOnFailure: null }, { continueOnFailure: true }],
  [{ dependsOn: null }, { dependsOn: [] }],
  [{ dependsOn: '' }, { dependsOn: [] }],
  [{ dependsOn: 'a' }, { dependsOn: ['a'] }],
  [{ dependsOn: 'a, b' }, { dependsOn: ['a', 'b'] }],
  [{ dependsOn: '[a]' }, { dependsOn: ['a'] }],
  [{ dependsOn: '["a", "b"]' }, { dependsOn: ['a', 'b'] }],
  [{ dependsOn: [' a', 'a '] }, { dependsOn: ['a'] }],
  [
    { label: ' quake ', timeoutSeconds: '60' },
    { label: 'quake', timeoutSeconds: 60 },
  ],
])('%j is read as %j', (typed, meant) => {
  expect(stepOf(typed)).toMatchObject(meant);
});

test.each([
  ` ${EDM}/bulk-edit `,
  `${EDM.slice(1)}/bulk-edit/`,
  `/${RISK_DATA}//exposures/1/bulk-edit`,
  `${RISK_DATA}/ exposures/1/bulk-edit`,
  `${RISK_DATA}/exposures/ \\\n {{ edm }} /bulk-edit`,
  '{{whole}}',
])('the path %j is the bulk edit of EDM 1', (operationUri) => {
  const variables = { edm: 1, whole: `${EDM}/bulk-edit` };
  const run = runOf({ variables, tasks: [edit('load', ['a1'], { operationUri })] }).toEnd();
  expect(run.starts.get('load').request).toMatchObject({ operation: 'bulkEdit', path: `${EDM}/bulk-edit` });
  expect(otherWarningsOf(run.ledger.plan)).toEqual([]);
});

test("the vendor's own slips in a path are mended, with a warning", () => {
  const { steps, warnings } = planOf([
    edit('load', ['a1'], { operationUri: `${RISK_DATA}/v1/exposures/1/bulk-edit` }),
    geohaz('geocode', 1, { operationUri: '/plaform/geohaz/v1/jobs' }),
  ]);
  expect(steps.map(({ uri }) => uri)).toEqual([`${EDM}/bulk-edit`, '/platform/geohaz/v1/jobs']);
  expect(otherWarningsOf({ warnings })).toEqual(
    containing('tasks[0].operationUri: "/v1/v1/"', 'tasks[1].operationUri: "/plaform/"'),
  );
});

test('a resource URI loses its stray spaces and slashes, and other text keeps them', () => {
  const run = runOf([probe({ resourceUri: ` ${EDM}/ accounts//4/ `, note: ' a // b ' })]).toEnd();
  expect(run.body('probe')).toEqual({ resourceUri: `${EDM}/accounts/4`, note: ' a // b ' });
});

test('a query string is kept', () => {
  expect(stepOf({ operationUri: `${RISK_DATA}/analyses/4/pate/?groupOnly = true` })).toMatchObject({
    operation: 'pate',
    uri: `${RISK_DATA}/analyses/4/pate?groupOnly=true`,
  });
});

test('a variable that stood without quotes makes digits a number, as in Postman', () => {
  const variables = { profile: '31', zip: '02134', flag: 'true' };
  const tasks = [probe({ bare: '{{=profile}}', quoted: '{{profile}}', zip: '{{=zip}}', flag: '{{=flag}}' })];
  expect(runOf({ variables, tasks }).toEnd().body('probe')).toEqual({
    bare: 31,
    quoted: '31',
    zip: '02134',
    flag: true,
  });
});

test('settings may be texts or variables', () => {
  const plan = planOf({
    name: 'Renewals {{year}}',
    variables: { year: 2027, most: '3' },
    settings: {
      'combine-batch-edit-and-geohaz': 'true',
      'disable-underwriter-reports': 'true',
      'max-concurrent-tasks': '{{most}}',
    },
    notify: { url: 'https://hooks.example/cat', on: 'failed' },
    tasks: [model('quake', 1, { timeoutSeconds: '{{year}}' })],
  });
  expect(plan).toMatchObject({
    name: 'Renewals 2027',
    fuse: true,
    reportViews: false,
    maxConcurrentTasks: 3,
    notify: { on: ['FAILED'] },
    steps: [{ timeoutSeconds: 2027 }],
  });
});

test('a body is sent as it was written: nothing is added, and nothing unknown is lost', () => {
  const text = '{"settings":{"future":[null,1.5,"007",{"__proto__":{"a":"{b}"}}],"empty":{}},"z":false,"a":""}';
  const run = runOf([model('quake', 1, { requestBody: JSON.parse(text) })]).toEnd();
  expect(JSON.stringify(run.body('quake'))).toBe(text);
});
