import { planRetry } from '../../src/batch/retry';
import { readRequest } from '../../src/batch/request/read-request';
import { containing, describeAll, FAILURE, FUSED, planOf, problemsOf, Run, runOf, otherWarningsOf } from './support';

const layers = [{ type: 'geocode' }];
const operation = (label, name, input, fields = {}) => ({ label, operation: name, input, ...fields });
const workflow = (operations, rest = {}) => ({ name: 'Quote', type: 'AccountWorkflow', operations, ...rest });
const load = (input = {}) => operation('load', 'batch', { accounts: [{ label: 'a1' }], ...input });
const geocode = (id, datasource = 'DEMO', fields = {}) =>
  operation('geocode', 'geohaz', { id, datasource, layers }, fields);
const analyse = (label, edm = 'DEMO', fields = {}) => operation(label, 'process', { id: 4, edm }, fields);
const sent = (run, name) => {
  const { path, body } = run.starts.get(name).request;
  return [path.replace('/riskmodeler', ''), body];
};

test.each([
  ['AccountWorkflow', 'accounts'],
  ['portfolioWorkflow', 'portfolios'],
])('the keywords of an %s become paths', (type, subjects) => {
  const id = "{{$..[?(@.label == 'a1')].id}}";
  const operations = [
    load(),
    geocode(id, 'Q1 & Q2'),
    operation('quake', ' Process ', { id, edm: 'Q1 & Q2' }),
    operation('all', 'group', { name: 'All' }, { dependsOn: ['quake'] }),
  ];
  const run = runOf(workflow(operations, { type }));
  expect(run.stages()).toEqual([['load'], ['geocode'], ['quake'], ['all']]);
  expect(operations.map(({ label }) => sent(run, label))).toEqual([
    ['/v3/exposurebatches?datasource=Q1%20%26%20Q2', { accounts: [{ label: 'a1' }] }],
    [`/v2/${subjects}/11/geohaz?datasource=Q1%20%26%20Q2`, layers],
    [`/v2/${subjects}/11/process`, { id: 11, edm: 'Q1 & Q2' }],
    ['/v2/analysis-groups', { name: 'All', analysisIds: [9003] }],
  ]);
});

test.each([
  ['process', { id: 4, outputSetting: {} }, '/v1/accounts/4/process'],
  ['group', { analysisIds: [1], currency: 'USD' }, '/v1/analysis-groups'],
  [
    "/v1/accounts/{{$..[?(@.label =='a1')].id}} /geohaz/?datasource={{edm}}",
    layers,
    '/v1/accounts/11/geohaz?datasource=My%20EDM',
  ],
  ['/v2/portfolios/{id}/geohaz', { id: 4, datasource: 'DEMO', layers }, '/v2/portfolios/4/geohaz?datasource=DEMO'],
  ['/riskmodeler/v2/portfolios/4/process/', {}, '/v2/portfolios/4/process'],
  ['v1/analyses/7/marginal-impact', {}, '/v1/analyses/7/marginal-impact'],
  ['/v2/accounts/4/summary_report?datasource=My EDM', {}, '/v2/accounts/4/summary_report?datasource=My%20EDM'],
  ['/v2/exports', {}, '/v2/exports'],
])('%s goes to its endpoint', (name, input, path) => {
  const request = workflow([load({ datasource: 'DEMO' }), operation('it', name, input)], {
    variables: { edm: 'My EDM' },
  });
  expect(sent(runOf(request).toEnd(), 'it')[0]).toBe(path);
});

describe('the EDM of a batch operation', () => {
  const edmOf = (operations) => sent(runOf(workflow(operations, { variables: { edm: 'DEMO' } })).toEnd(), 'load');

  test('is its own datasource, which is not sent in the body', () => {
    expect(edmOf([load({ datasource: 'OWN' }), geocode(4)])).toEqual([
      '/v3/exposurebatches?datasource=OWN',
      load().input,
    ]);
  });

  test('or else the one that the others name, however they write it', () => {
    expect(edmOf([load(), analyse('quake', 'demo'), geocode(4, '{{edm}}')])[0]).toBe(
      '/v3/exposurebatches?datasource=DEMO',
    );
  });

  test.each([
    [[load()], 'name none'],
    [[load(), geocode(4, 'ONE'), analyse('quake', 'TWO')], 'name several (ONE, TWO)'],
  ])('is never guessed (%#)', (operations, reason) => {
    expect(problemsOf(workflow(operations))).toEqual([
      expect.stringMatching(/^WORKFLOW-404 operations\[0\].input.datasource/),
    ]);
    expect(problemsOf(workflow(operations))).toEqual(containing(reason));
  });

  test('that differs between path and input is warned of', () => {
    const twice = { ...load({ datasource: 'TWO' }), operation: '/v3/exposurebatches?datasource=ONE' };
    expect(otherWarningsOf(planOf(workflow([twice])))).toEqual(
      containing('operations[0].input.datasource: This is not sent'),
    );
  });
});

describe('the members of a group', () => {
  const grouping = (input, fields = {}) =>
    runOf(
      workflow([
        geocode(4),
        analyse('quake 2.0', 'DEMO', { continueOnFailure: true }),
        analyse('wind', 'DEMO', { forEach: { n: [1, 2] } }),
        operation('all', '/v2/analysis-groups', input, { dependsOn: ['geocode', 'quake 2.0', 'wind'], ...fields }),
      ]),
    );

  test.each([
    [{}, [9002, 9003, 9004]],
    [{ analysisIds: [] }, [9002, 9003, 9004]],
    [{ analysisIds: [7] }, [7]],
    [{ analysisIds: 7 }, 7],
  ])('with the input %j are %j', (input, analysisIds) => {
    expect(grouping(input).toEnd().body('all')).toEqual({ analysisIds });
  });

  test('lack one that failed only if skipMissingVariables allows it', () => {
    const outcomes = { 'quake 2.0': FAILURE };
    expect(grouping({}).toEnd(outcomes).state('all').status).toBe('FAILED');
    expect(grouping({}, { skipMissingVariables: true }).toEnd(outcomes).body('all').analysisIds).toEqual([9003, 9004]);
  });
});

test.each([
  [workflow([geocode(4)], { type: undefined }), 'WORKFLOW-521 operations[0].operation:'],
  [workflow([geocode(4)], { type: 'Account' }), 'CLIENT-034 type:'],
  [workflow([geocode(4)], { name: undefined }), 'WORKFLOW-407 name:'],
  [workflow([]), 'WORKFLOW-401 operations:'],
  [workflow([operation('it', 'geocode', {})]), 'Did you mean "geohaz"?'],
  [workflow([operation('it', '/v2/export', {})]), 'Did you mean "/v2/exports"?'],
  [workflow([operation('it', '/platform/model/v1/jobs', {})]), 'WORKFLOW-408 operations[0].operation:'],
  [workflow([geocode(undefined)]), 'WORKFLOW-407 operations[0].input.id:'],
  [workflow([geocode(4, '{{edm}}')], { variables: { edm: { lookup: 'exposure', name: 'DEMO' } } }), '{{edm.name}}'],
  [workflow([geocode(0)]), 'WORKFLOW-409'],
  [workflow([geocode(4, null)]), 'WORKFLOW-407 operations[0].input.datasource:'],
  [
    workflow([geocode(4), operation('all', 'group', {}, { dependsOn: ['geocode'] })]),
    'operations[1].input.analysisIds:',
  ],
])('workflow %# is refused', (request, reason) => {
  expect(problemsOf(request)).toEqual(containing(reason));
});

test('only an UnderwriteIQ principal can switch report views off', () => {
  const request = workflow([geocode(4)], { settings: { 'disable-underwriter-reports': true } });
  const read = (underwriteIq) => {
    const { plan } = readRequest(request, 'legacy', { underwriteIq });
    return [plan.reportViews, otherWarningsOf(plan)];
  };
  expect(read(true)).toEqual([false, []]);
  expect(read(false)).toEqual([true, containing('Ignored')]);
});

test('a fused pair goes as a native workflow of paths, under a name that the platform takes', () => {
  const id = "{{$..[?(@.label == 'a1')].id}}";
  const request = workflow([load(), geocode(id, 'DEMO', { dependsOn: ['load'] })], {
    name: 'Quote #7 (draft)',
    settings: FUSED,
  });
  const { path, body } = runOf(request).toEnd().starts.get('load').fused;
  expect(path).toBe('/riskmodeler/v1/workflows');
  expect(body).toEqual({
    name: 'Quote 7 draft',
    settings: FUSED,
    operations: [
      operation('load', '/v3/exposurebatches?datasource=DEMO', load().input, { dependsOn: [] }),
      operation('geocode', `/v2/accounts/${id}/geohaz?datasource=DEMO`, layers, { dependsOn: ['load'] }),
    ],
  });
});

describe('a retry that corrects an id or an EDM', () => {
  const { input } = geocode(5, 'RIGHT');

  test('moves them into the path', () => {
    const first = runOf(workflow([geocode(4, 'WRONG')])).toEnd({ geocode: FAILURE });
    const { plan, state } = planRetry(first.ledger, '1', { tasks: [{ label: 'geocode', input }] });
    expect(sent(new Run(plan, state).toEnd(), 'geocode')).toEqual(['/v2/accounts/5/geohaz?datasource=RIGHT', layers]);
  });

  test('is refused for one item of a forEach', () => {
    const first = runOf(workflow([geocode('{{id}}', 'DEMO', { forEach: { id: [3, 4] } })])).toEnd({
      'geocode[1]': FAILURE,
    });
    const { problems } = planRetry(first.ledger, '1', { tasks: [{ label: 'geocode[1]', input }] });
    expect(describeAll(problems)).toEqual(containing('tasks[0].input: The items of a forEach share their path'));
  });
});
