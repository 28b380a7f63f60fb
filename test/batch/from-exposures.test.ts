import { ended, fileOf } from './from-support';
import { analysisOf, containing, EDM, FAILURE, model, RISK_DATA } from './support';

const job = { id: '77', path: '/platform/import/v1/jobs/77' };
const resourceUri = `${EDM}/portfolios/{{$.portfolio.output.id}}`;
const IMPORTS = '/platform/import/v1/jobs';

const portfolio = (portfolioName = 'Coast', more = {}) => ({
  label: 'portfolio',
  operationUri: `${EDM}/portfolios`,
  requestBody: { portfolioName, ...more },
});
const load = (accountsFile = fileOf(1), fields = {}) => ({
  label: 'load',
  operationUri: IMPORTS,
  files: { accountsFile, locationsFile: fileOf(9) },
  requestBody: { importType: 'MRI', resourceUri },
  ...fields,
});
const wind = model('wind', 0, { requestBody: { resourceUri } });
const book = (...ofLoad) => [portfolio(), load(...ofLoad), wind];
const replacing = { replaceAccounts: true };
const LOADED = 'PORTFOLIO-LOADED tasks[1].files: "load" of batch 1';

describe('an import', () => {
  test('of the same bytes is kept, under whatever id they were uploaded', () => {
    expect(
      ended(book())
        .from(book(fileOf(1, 2)))
        .ran(),
    ).toEqual([]);
  });

  test.each([
    ['file', book(fileOf(2))],
    ['way of reading', book(fileOf(1), { reading: { dateOrder: 'DMY' } })],
    ['file and label', book(fileOf(2), { label: 'other' })],
  ])('with another %s is refused, since the old accounts would stay', (_, tasks) => {
    expect(ended(book()).problemsOf(tasks)).toEqual(containing(`${LOADED} has loaded the portfolio "Coast"`));
  });

  test('with replaceAccounts runs again with its models, and is kept once that is left out again', () => {
    const second = ended(book()).from(book(fileOf(2), replacing));
    expect(second.reasons.load).toBe('It has changed: files.accountsFile, replaceAccounts.');
    expect([second.ran(), second.warnings]).toEqual([['load', 'wind'], []]);
    const third = second.from(book(fileOf(2)));
    expect([third.ran(), third.warnings]).toEqual([[], []]);
    expect(third.problemsOf(book(fileOf(3)))).toEqual(containing('"load" of batch 2 has loaded'));
  });

  test('into a portfolio of a new name runs, and the old one is told of once', () => {
    const tasks = [portfolio('Coast 2'), load(fileOf(2)), wind];
    const second = ended(book()).from(tasks);
    expect(second.ran()).toEqual(['load', 'portfolio', 'wind']);
    expect(second.warnings).toEqual(containing('its accounts stay there'));
    expect(second.from(tasks).warnings).toEqual([]);
  });

  test('that is struck out is told of as long as its portfolio is used, and still bars another', () => {
    const second = ended(book()).from([portfolio(), wind]).toEnd();
    const third = second.from([portfolio(), wind]).toEnd();
    expect([...second.warnings, ...third.warnings]).toEqual(containing('accounts stay there', 'accounts stay there'));
    expect(third.problemsOf(book(fileOf(2)))).toEqual(containing(LOADED));
  });

  test('is refused too where the portfolio is now looked up by its name', () => {
    const variables = { coast: { lookup: 'portfolio', name: 'Coast', exposure: 1 } };
    const requestBody = { importType: 'MRI', resourceUri: `${EDM}/portfolios/{{coast}}` };
    const problems = ended(book()).problemsOf({ variables, tasks: [load(fileOf(2), { requestBody })] });
    expect(problems).toEqual(containing('PORTFOLIO-LOADED'));
  });

  test('is not advised to empty a portfolio that an import which is kept has filled', () => {
    const tasks = (file) => [portfolio(), load(), load(file, { label: 'more' })];
    const [problem] = ended(tasks(fileOf(2))).problemsOf(tasks(fileOf(3)));
    expect(problem).toMatch(/"more" of batch 1 has loaded.*Give the portfolio a new name\.$/);
  });

  test('whose files were refused before any job may be mended freely', () => {
    const next = ended(book(), { load: FAILURE }).from(book(fileOf(2)));
    expect([next.ran(), next.warnings]).toEqual([['load', 'wind'], []]);
  });

  test('whose job failed runs with other files, and a warning', () => {
    const first = ended(book(), { load: { ...FAILURE, job } });
    expect(first.from(book()).warnings).toEqual([]);
    expect(first.from(book(fileOf(2))).warnings).toEqual(containing('may have left accounts in'));
  });

  test.each([
    ['fell short', { job, error: { code: 'IMPORT-SHORTFALL', message: '' } }, 'has loaded some of its accounts'],
    ['may still be running', { job, jobGoesOn: true }, 'may have loaded'],
    ['is in doubt', { inDoubt: { batchId: '1', taskId: 2 } }, 'may have loaded'],
  ])('that %s bars one with other files', (_, end, words) => {
    expect(ended(book(), { load: { ...FAILURE, ...end } }).problemsOf(book(fileOf(2)))).toEqual(containing(words));
  });

  test('that was to replace the accounts and never ran leaves the bar in place, through a retry too', () => {
    const second = ended(book())
      .from(book(fileOf(2), replacing))
      .toEnd({ load: FAILURE });
    const third = second.retry().toEnd({ load: FAILURE });
    for (const run of [second, third]) expect(run.problemsOf(book(fileOf(2)))).toEqual(containing(LOADED));
  });
});

describe('what the platform makes only once under a name', () => {
  test('is refused when it has changed', () => {
    expect(ended(book()).problemsOf([portfolio('coast', { description: 'New' })])).toEqual(
      containing('MADE-ALREADY tasks[0].requestBody.portfolioName: Batch 1 has made the portfolio "coast" already'),
    );
  });

  test('is kept though a task that it depends on runs', () => {
    const tasks = (account) => [model('first', account), { ...portfolio(), dependsOn: ['first'] }, load()];
    expect(ended(tasks(1)).from(tasks(2)).ran()).toEqual(['first']);
  });

  test('is found again after a run that left it out', () => {
    const first = ended([portfolio()]);
    const third = first
      .from([model('other', 1)])
      .toEnd()
      .from(book());
    expect(third.ran()).toEqual(['load', 'wind']);
    expect(third.state('portfolio')).toMatchObject({ keptFrom: '1', output: first.state('portfolio').output });
  });

  test('includes an imported RDM', () => {
    const requestBody = { importType: 'RDM', resourceUri: EDM, settings: { rdmName: 'Broker' } };
    const rdm = (resultsFile) => [{ label: 'rdm', operationUri: IMPORTS, files: { resultsFile }, requestBody }];
    expect(ended(rdm(fileOf(1))).problemsOf(rdm(fileOf(2)))).toEqual(containing('has made the RDM "Broker" already'));
  });
});

test('an export that adds to an RDM again warns that the earlier results stay in it', () => {
  const toRdm = (label, source, settings) => ({
    label,
    operationUri: '/platform/export/v1/jobs',
    requestBody: { exportType: 'RDM_DATABRIDGE', resourceUris: [source], settings: { serverId: 1, ...settings } },
  });
  const tasks = (account, first = 1) => [
    model('quake', account),
    toRdm('export', `${RISK_DATA}/analyses/${first}`, { rdmName: 'Q1' }),
    toRdm('append', analysisOf('quake'), { databaseId: '{{$.export.output.databaseId}}' }),
  ];
  const first = ended(tasks(1));
  expect(first.from(tasks(2)).warnings).toEqual(containing('"append" of batch 1 has put results into the same RDM'));
  expect(first.from(tasks(2, 2)).warnings).toEqual([]);
});
