import { makeWorkbook, STYLE } from '../mri/make-workbook';
import { batchOf, compile, cycleWith, problemsOf } from './support';
import { bytesOfSheets, sheetsOf } from './workbook.mjs';

const formula = (text, saved) => ({ type: 'str', xml: `<f>${text}</f><v>${saved}</v>` });
const EMPTY_TEXT = { type: 'inlineStr', xml: '<is><t></t></is>' };
const numbered = (stem, count) => Array.from({ length: count }, (_, at) => `${stem}${at + 1}`);
const LONG_NAME = 'USEQ Commercial Excess California';

/** With the headers and habits of the workbook in anilvenu/irp-notebook-framework. */
const realSheets = () => ({
  SETTINGS: [
    ['Cycle', formula('"Quarterly "&amp;B9', 'Quarterly 202703')],
    ['Currency', 'usd'],
    ['currency_scheme', 'RMS'],
    ['Currency Vintage', 'RL25'],
    ['Geocode Version', '24.0.0'],
    ['Hazard Version', 24],
    ['Hazards', 'Earthquake, Windstorm'],
    ['Geocode skipPrevGeocoded', 'Y'],
    ['Geocode skipPrevHazard', 'N'],
    ['Export RDM Name', 'RM_RDM_202703'],
    ['Export Server', 'databridge-1'],
  ],
  Validations: [['Names end in LT or NT', 0]],
  edms: [
    ['Database', 'Server', 'Upgrade to'],
    [formula('"RM_EDM_"&amp;B9', 'RM_EDM_202703'), 'databridge-1', '24.0.0'],
  ],
  Portfolios: [
    ['Portfolio', 'Database', 'Accounts', 'Locations', 'From', 'Where', 'Base Portfolio?'],
    ['USEQ', 'RM_EDM_202703', 'a.csv', 'l.csv', EMPTY_TEXT, EMPTY_TEXT, 'Y'],
    [LONG_NAME, 'rm_edm_202703', '', '', 'USEQ', 'accountName LIKE "C*"', 'N'],
    [`${LONG_NAME} North`, 'RM_EDM_202703', '', '', 'USEQ', 'accountName LIKE "N*"', 'N'],
  ],
  Treaties: [
    ...[
      ['Treaty Name', 'XPR 1'],
      ['Treaty Number', 1],
      ['Treaty Type', 'Working Excess'],
      ['Per-Risk Limit', 4e6],
      ['Occurrence Limit', 8e6],
      ['Attachment Point', 0],
      ['Inception Date', 46478],
      ['Expiration Date', { value: 46843, style: STYLE.date }],
      ['Currency', 'US Dollar'],
      ['Attachment Basis', 'Losses Occurring'],
      ['Exposure Level', 'Location'],
      ['% Covered', 100],
      ['% Place', { value: 0.07, style: STYLE.percent }],
      ['% Share', '12.5%'],
      ['% Retention', 100],
      ['Premium', 0],
      ['Reinstatements', 99],
      ['% Reinstatement Charge', 0],
      ['Aggregate Limit', 0],
      ['Aggregate Deductible Amount', 0],
      ['Inuring Priority', 1],
    ].reduce(
      ([header, row], [name, value]) => [
        [...header, name],
        [...row, value],
      ],
      [[], []],
    ),
  ],
  Analyses: [
    [
      'Database',
      'Portfolio',
      'Analysis Name',
      'Analysis Profile',
      'Output Profile',
      'Event Rate',
      ...numbered('Reinsurance Treaty ', 5),
      ...numbered('Tag ', 5),
    ],
    [
      'RM_EDM_202703',
      'USEQ',
      'EQ_LT',
      'DLM   USEQ v23 ',
      'Losses ',
      'Stochastic  rates ',
      EMPTY_TEXT,
      'XPR 1',
      '',
      '',
      '',
      'EQ',
    ],
    ['RM_EDM_202703', LONG_NAME, 'JP_LT', 'DLM JPEQ', 'Losses ', 'Stochastic  rates '],
    ['RM_EDM_202703', LONG_NAME, 'FL_HD', 'HD USFL', 'Losses ', EMPTY_TEXT],
    ...Array(405).fill(['', '', formula('IF(B5="","",B5)', '')]),
  ],
  Groups: [
    ['Group_Name', ...numbered('Item', 20)],
    ['EQ', 'EQ_LT', EMPTY_TEXT, 'JP_LT'],
    ['Total', 'EQ', 'FL_HD'],
  ],
  'ExposureGroup &lt;-> Portname': [['Name', 'Portfolio']],
});

describe("a real team's workbook", () => {
  let batch;
  beforeAll(async () => (batch = await batchOf(makeWorkbook(realSheets()))));

  test('has formulas read by their saved values, and empty ones make no row', () => {
    expect(batch.request.name).toBe('Quarterly 202703');
    expect(batch.body('RM_EDM_202703: create EDM').exposureName).toBe('RM_EDM_202703');
    expect(batch.labels.filter((label) => !label.includes(':'))).toEqual(['EQ_LT', 'JP_LT', 'FL_HD', 'EQ', 'Total']);
  });

  test('draws a warning for a column that is not read, and none for a sheet', () => {
    expect(batch.warnings).toEqual(['Portfolios!G1: The column "Base Portfolio?" is not read.']);
  });

  test('has versions cut to length, and Y and N read as flags', () => {
    expect(batch.body('RM_EDM_202703: upgrade')).toEqual({ edmDataVersion: '24' });
    expect(batch.body('USEQ: geocode').settings.layers).toMatchObject([
      { name: 'geocode', version: '24.0', layerOptions: { skipPrevGeocoded: true } },
      { name: 'earthquake', version: '24.0', layerOptions: { skipPrevHazard: false } },
      { name: 'windstorm', version: '24.0' },
    ]);
  });

  test("has a treaty's words, day numbers and percentages put in the platform's terms", () => {
    expect(batch.body('XPR 1 in RM_EDM_202703: create treaty')).toEqual({
      treatyName: 'XPR 1',
      treatyNumber: '1',
      treatyType: 'WORK',
      riskLimit: 4e6,
      occurrenceLimit: 8e6,
      attachmentPoint: 0,
      effectiveDate: '2027-04-01T00:00:00.000Z',
      expirationDate: '2028-03-31T00:00:00.000Z',
      currency: { name: 'US Dollar' },
      attachmentBasis: 'L',
      attachmentLevel: 'LOC',
      percentageCovered: 100,
      percentagePlaced: 7,
      percentageRiShare: 12.5,
      percentageRetention: 100,
      premium: 0,
      numberOfReinstatements: 99,
      reinstatementCharge: 0,
      aggregateLimit: 0,
      aggregateDeductible: 0,
      priority: 1,
    });
  });

  test('keeps the spaces of reference names, and looks a scheme up for each profile', () => {
    expect(batch.lookups('outputProfile')).toMatchObject([{ name: 'Losses ' }]);
    expect(batch.lookups('eventRateScheme')).toMatchObject([
      { name: 'Stochastic  rates ', modelProfile: 'DLM   USEQ v23 ' },
      { name: 'Stochastic  rates ', modelProfile: 'DLM JPEQ' },
    ]);
  });

  test('has a row without an event rate held to be HD', () => {
    expect(batch.lookups('modelProfile').filter(({ type }) => type)).toMatchObject([{ name: 'HD USFL', type: 'HD' }]);
    expect(batch.body('FL_HD').settings).not.toHaveProperty('eventRateSchemeId');
  });

  test('has numbered columns read as lists, whatever their gaps', () => {
    expect(batch.body('EQ_LT').settings).toMatchObject({ treatyIds: [expect.stringContaining('XPR 1')] });
    expect(['EQ', 'Total'].map((label) => batch.task(label).dependsOn)).toEqual([
      ['EQ_LT', 'JP_LT'],
      ['EQ', 'FL_HD'],
    ]);
  });

  test('gives long portfolio names that start alike different numbers of 20 characters', () => {
    const bodies = [LONG_NAME, `${LONG_NAME} North`].map((name) => batch.body(`${name}: create portfolio`));
    expect(bodies.map(({ portfolioNumber }) => portfolioNumber.length)).toEqual([20, 20]);
    expect(bodies[0].portfolioNumber).not.toBe(bodies[1].portfolioNumber);
    expect(bodies[0].portfolioName).toBe(LONG_NAME);
  });

  test('that spells a database differently on one sheet has that name looked up, with advice', async () => {
    const sheets = realSheets();
    sheets.Analyses[1][0] = 'RMS_EDM_202703';
    const { request, locate } = await compile(makeWorkbook(sheets));
    const [variable] = Object.entries(request.variables).find(([, { name }]) => name === 'RMS_EDM_202703');
    const advice = 'Did you mean "RM_EDM_202703" of this cycle?';
    expect(locate(['variables', variable])).toMatchObject({ place: 'Analyses!A2', advice });
  });

  test('that spells it differently for a portfolio is refused at that cell', async () => {
    const sheets = realSheets();
    sheets.Portfolios[1][1] = 'RMS_EDM_202703';
    expect(await problemsOf(makeWorkbook(sheets))).toEqual([
      'Portfolios!B2: Other rows expect "USEQ" in "RM_EDM_202703". Is that the EDM that you meant?',
    ]);
  });

  test('has day numbers counted from 1904 if it says so', async () => {
    const { body } = await batchOf(makeWorkbook(realSheets(), { date1904: true }));
    expect(body('XPR 1 in RM_EDM_202703: create treaty').effectiveDate).toBe('2031-04-02T00:00:00.000Z');
  });

  test('has a merged cell count for each of its rows', async () => {
    const sheets = realSheets();
    for (const row of sheets.Portfolios.slice(2)) row[1] = '';
    const merged = await batchOf(makeWorkbook(sheets, { merged: { Portfolios: 'B2:B4' } }));
    expect(merged.request).toEqual(batch.request);
  });

  test.each([
    [{ xml: '<f>A1</f>' }, 'This formula has no saved value.'],
    [{ type: 'e', xml: '<f>A1</f><v>#REF!</v>' }, 'The cell shows the error #REF!.'],
  ])('is refused for a formula that gives nothing to read: %#', async (cell, message) => {
    const sheets = realSheets();
    sheets.Analyses[1][7] = cell;
    expect(await problemsOf(makeWorkbook(sheets))).toEqual([expect.stringContaining(`Analyses!H2: ${message}`)]);
  });
});

describe('the layout of a sheet', () => {
  const rearranged = async (change) => {
    const sheets = sheetsOf(cycleWith());
    return bytesOfSheets({ ...sheets, ...change(sheets) });
  };
  const offset = (rows) => [['Q1 2027'], [], ...rows.map((row) => [null, ...row])];

  test.each([
    ['titles and margins', ({ Settings, Analyses }) => ({ Settings: offset(Settings), Analyses: offset(Analyses) })],
    ['columns in another order', ({ Treaties }) => ({ Treaties: Treaties.map((row) => row.toReversed()) })],
    [
      'a header that is repeated',
      ({ Analyses: [header, ...rows] }) => ({ Analyses: rows.flatMap((row) => [header, row]) }),
    ],
    [
      'a list in one cell',
      () => ({
        Groups: [
          ['Name', 'Members'],
          ['Coast all perils', 'coast WIND ;\nCoast flood;'],
        ],
      }),
    ],
    [
      'notes between the names and the values of settings',
      ({ Settings }) => ({
        Settings: [['Name', 'Note', 'Value'], ...Settings.map(([name, value]) => [name, 'Ask Jo', value])],
      }),
    ],
  ])('may have %s', async (_, change) => {
    const { request, warnings } = await batchOf(await rearranged(change));
    expect([request, warnings]).toEqual([(await batchOf(cycleWith())).request, []]);
  });

  test('may pass settings on in columns of their own', async () => {
    const more = [['Settings min loss threshold', 'Settings'], [100, '{ franchiseDeductible: true }'], []];
    const { body } = await batchOf(
      await rearranged(({ Analyses }) => ({ Analyses: Analyses.map((row, at) => [...row, ...more[at]]) })),
    );
    expect(body('Coast wind').settings).toMatchObject({ minLossThreshold: 100, franchiseDeductible: true });
    expect(body('Coast flood').settings).toMatchObject({ minLossThreshold: 1, franchiseDeductible: false });
  });

  test('draws a warning where its name is nearly that of a list', async () => {
    const { Groups, ...others } = sheetsOf(cycleWith());
    expect((await batchOf(await bytesOfSheets({ ...others, Group: Groups }))).warnings).toEqual([
      'Group!A1: The sheet "Group" is not read. Did you mean "Groups"?',
    ]);
  });
});
