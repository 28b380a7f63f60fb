import { reportViewsOf } from '../../src/batch/report-views';
import { analysisOf, EDM, edit, exportOf, FAILURE, group, idOf, model, probe, RISK_DATA, runOf } from './support';

const viewsOf = (request, outcomes = {}) => reportViewsOf(runOf(request).toEnd(outcomes).ledger);
const metricsOf = (view, task) => view.details.filter((one) => one.task === task).map(({ metricsType }) => metricsType);
const tasksOf = (view) => [...new Set(view.details.map(({ task }) => task))];
const marginal = (label, source) => ({
  label,
  operationUri: `${RISK_DATA}/analyses/5/marginal-impact`,
  requestBody: { marginalImpactAnalysisIds: [`{{$.${source}.output.analysisId}}`] },
});

test("each new account's view gathers what the batch made for it", () => {
  const [first, second] = viewsOf([
    edit('load', ['a1', 'a2']),
    model('quake', idOf('a1')),
    model('other', idOf('a2')),
    group('all', [analysisOf('quake'), analysisOf('other')]),
    marginal('alone', 'quake'),
    marginal('together', 'all'),
    probe({ reportType: 'EXPOSURE_SUMMARY', resourceUri: `${EDM}/accounts/${idOf('a1')}` }),
    exportOf('sites', [analysisOf('quake')], {}, 'LOCATION_RESULTS'),
  ]);
  expect(first).toMatchObject({ edm: '1', accountId: 11, accountLabel: 'a1' });
  expect(metricsOf(first, 'quake')).toEqual([
    'ELT',
    'EP',
    'LLR',
    'LOCATION_AAL',
    'PLT',
    'POLICY_EP',
    'POLICY_STATS',
    'STATS',
  ]);
  expect(metricsOf(first, 'alone')).toEqual(['MARGINAL_EP', 'MARGINAL_STATS']);
  expect(metricsOf(first, 'together')).toEqual(['GROUP_MARGINAL_EP', 'GROUP_MARGINAL_STATS']);
  expect(first.details).toEqual(
    expect.arrayContaining([
      { metricsType: 'GROUP_EP', task: 'all', analysisId: 9004 },
      { metricsType: 'EXPOSURE_SUMMARY', task: 'probe', reportURL: 'https://files.example/probe' },
      { metricsType: 'LOCATION_RESULTS', task: 'sites', reportURL: 'https://files.example/sites' },
    ]),
  );
  expect(tasksOf(second)).toEqual(['other', 'all', 'together']);
});

test('a task that failed adds nothing, nor does the same id in another EDM', () => {
  const elsewhere = model('elsewhere', 1, {
    dependsOn: ['load'],
    requestBody: { resourceUri: `${RISK_DATA}/exposures/2/accounts/11` },
  });
  const [view] = viewsOf([edit('load'), model('quake', idOf('a1')), elsewhere], { quake: FAILURE });
  expect(view.details).toEqual([]);
});

test('an account inside a portfolio has a view, and one that was only updated has none', () => {
  const requestBody = {
    portfolios: [{ label: 'p', accounts: [{ label: 'new' }] }],
    accounts: [{ label: 'old', operationType: 'UPDATE' }],
  };
  expect(viewsOf([edit('load', [], { requestBody })]).map(({ accountLabel }) => accountLabel)).toEqual(['new']);
});

test('there are none without a bulk edit, or when they are switched off', () => {
  expect(viewsOf([model('quake', 1)])).toEqual([]);
  expect(viewsOf({ settings: { 'disable-underwriter-reports': true }, tasks: [edit('load')] })).toEqual([]);
});

test('a legacy workflow has them too', () => {
  const operations = [
    { label: 'load', operation: 'batch', input: { accounts: [{ label: 'a1' }] } },
    { label: 'quake', operation: 'process', input: { id: idOf('a1'), edm: 'My EDM' } },
    { label: 'all', operation: 'group', dependsOn: ['quake'], input: {} },
  ];
  const [view] = viewsOf({ name: 'Quote', type: 'AccountWorkflow', operations });
  expect([view.edm, tasksOf(view)]).toEqual(['My EDM', ['quake', 'all']]);
});
