import { batchOf, compile, cycleWith, EXAMPLE_TEXT, idOfFile, loaded, problemsOf, wind } from './support';
import { bytesOfSheets, sheetsOf, workbookOf } from './workbook.mjs';

test('five different mistakes in one workbook are reported at once, each by its cell', async () => {
  const cycle = cycleWith({ approve: 'before analysis' });
  cycle.treaties[0].expirationDate = '31 Febuary';
  cycle.analyses[0].portfolio = 'Cost';
  cycle.groups[0].members.push('Coast all perils');
  const fileIdOf = (name) => (name.includes('locations') ? undefined : idOfFile(name));
  const { problems, plan, request } = await compile(await workbookOf(cycle), { fileIdOf });

  expect(problems.map(({ sheet, cell, message }) => [sheet, cell, message]).sort()).toEqual([
    ['Analyses', 'B2', expect.stringMatching(/no row makes "Cost".* Did you mean "Coast"\?/)],
    ['Groups', 'D2', 'These form a circle: "Coast all perils" holds "Coast all perils".'],
    ['Portfolios', 'D2', 'The file "data/locations.csv" was not given.'],
    ['Settings', 'B7', expect.stringContaining('Did you mean "before analyses"?')],
    ['Treaties', 'G2', expect.stringContaining('"31 Febuary" is not a date.')],
  ]);
  expect([plan, request.tasks]).toEqual([undefined, []]);
  // The platform can still be asked about the other names, so that its answers come in the same report.
  expect(Object.values(request.variables)).toContainEqual(expect.objectContaining({ at: 'Analyses!C3' }));
});

test('in YAML a mistake has its line', async () => {
  const lineOf = (text) => EXAMPLE_TEXT.split('\n').findIndex((line) => line.includes(text)) + 1;
  const text = EXAMPLE_TEXT.replace('Quota Share', 'Quota Shar').replace('  eventRateScheme:', '  eventRateSchem:');
  expect(await problemsOf(text)).toEqual([
    `line ${lineOf('Quota Share')} (treaties[0].type): "Quota Shar" is not a type of treaty. Did you mean "Quota Share"?`,
    `line ${lineOf('  eventRateScheme:')} (analyses[0].eventRateSchem): There is no field "eventRateSchem". Did you mean "eventRateScheme"?`,
  ]);
});

const changed = (change) => {
  const cycle = cycleWith();
  change(cycle);
  return cycle;
};

test.each([
  [(c) => delete c.cycle, 'Settings!A1: A cycle needs "Cycle".'],
  [(c) => delete c.currency.vintage, 'Settings!A1: The currency needs "Currency vintage".'],
  [(c) => (c.aprove = 'before analyses'), 'Did you mean "Approve"?'],
  [(c) => (c.approval = 'before analyses'), 'Did you mean "Approve"?'],
  [(c) => delete c.export.rdm, 'An export needs "Export RDM".'],
  [(c) => (c.geocode.version = 'latest'), 'Settings!B5: "latest" is not a version'],
  [(c) => c.edms.push({ name: 'q1_27' }), 'EDMs!A3: "q1_27" is listed twice. It is also at EDMs!A2.'],
  [(c) => c.edms.push({ name: 'Q1/27', server: 's' }), 'EDMs!A3: "Q1/27" cannot be an EDM\'s name.'],
  [(c) => c.edms.push({ name: 'Old', file: 'old.bak' }), 'EDMs!B3: An EDM that is imported needs "server".'],
  [(c) => delete c.portfolios[0].locations, 'A portfolio with files needs "Locations". There is no such column.'],
  [(c) => (c.portfolios[1].where = ' '), 'Portfolios!F3: A portfolio with "from" needs "where" or "Account numbers".'],
  [(c) => (c.portfolios[1].accountNumbers = [1]), 'Portfolios!G3: Give "where" or "accountNumbers 1", and not both.'],
  [(c) => (c.portfolios[1].from = 'Coast clinics'), 'Portfolios!E3: These form a circle'],
  [(c) => (c.portfolios[1].accounts = 'a.csv'), 'Portfolios!E3: A portfolio is loaded from files, or has "from"'],
  [(c) => (c.portfolios[1].name = 'x'.repeat(41)), 'Portfolios!B3: '],
  [(c) => (c.treaties[0].percentageCovered = 130), 'Treaties!E2: 130 is out of range.'],
  [(c) => (c.treaties[0].expirationDate = '2026-12-31'), 'Treaties!G2: The treaty ends on 2026-12-31'],
  [(c) => (c.analyses[0].treaties = ['QS 3']), 'Analyses!F2: No row gives the terms of the treaty "QS 3"'],
  [(c) => (c.analyses[0].tags = ['{{x}}']), 'Analyses!G2: "{{x}}" holds "{{".'],
  [(c) => (c.analyses[0].settings = { modelProfileId: 1 }), 'Analyses!H2: "modelProfileId" follows from the row.'],
  [(c) => (c.groups[0].name = 'Coast wind'), 'Groups!A2: "Coast wind" is listed twice. It is also at Analyses!A2.'],
  [(c) => c.groups[0].members.pop(), 'Groups!B2: "Coast all perils" needs two members or more.'],
  [
    (c) => c.portfolios.push(loaded('DEMO_EDM', 'Coast')),
    '"Coast" is in "Q1_27", "DEMO_EDM". Say which in "EDM". The same goes for Analyses!A3.',
  ],
])('one mistake is one problem: %#', async (change, problem) => {
  expect(await problemsOf(await workbookOf(changed(change)))).toEqual([expect.stringContaining(problem)]);
});

test('a misspelt column is reported once, and not for each row', async () => {
  const sheets = sheetsOf(cycleWith());
  sheets.Analyses[0][2] = 'Modle profile';
  expect(await problemsOf(await bytesOfSheets(sheets))).toEqual([
    'Analyses!C1: An analysis needs "Model profile". There is no such column. Is "Modle profile" meant to be it?',
  ]);
});

test('what a tenant would refuse is a warning at its cell, and with strict a problem', async () => {
  const workbook = await workbookOf(changed((c) => (c.treaties[0].aggregateLimit = 5)));
  const atItsCell = [expect.stringMatching(/^Treaties!H2: .*Only a treaty that attaches at PORT/)];
  expect((await batchOf(workbook)).warnings).toEqual(atItsCell);
  expect(await problemsOf(workbook, { strict: true })).toEqual(atItsCell);
});

test.each([
  [(c) => (c.treaties[0].percentageCovered = 0.3), '0.3 is read as 0.3%.'],
  [(c) => delete c.analyses[0].treaties, 'No analysis uses "QS 30", so it is not created.'],
  [(c) => c.groups[0].members.push('coast wind'), '"coast wind" is named twice in this row'],
])('a doubt is a warning: %#', async (change, warning) => {
  expect((await batchOf(changed(change))).warnings).toEqual([expect.stringContaining(warning)]);
});

test.each([
  [Buffer.from('PK\x03\x04 and no more'), /^the cycle: .*cannot be read as an XLSX workbook/],
  [Buffer.from('d0cf11e0a1b11ae1', 'hex'), /^the cycle: .*password/],
  ['cycle: [', /^line 1/],
  ['cycle: Empty', /The cycle has nothing to do/],
])('a file that is no cycle is one problem: %#', async (source, problem) => {
  expect(await problemsOf(source)).toEqual([expect.stringMatching(problem)]);
});

test("a workbook with none of a cycle's sheets has a code of its own", async () => {
  const { problems } = await compile(await bytesOfSheets({ Accounts: [['ACCNTNUM'], [1]] }));
  expect(problems).toMatchObject([{ code: 'NOT-A-CYCLE' }]);
});

test.each([
  "O'Brien [2027]",
  'a.b $ * ?',
  '"Net" \\ {gross}',
  'Zürich 東京 🌀',
  'Coast: load',
  '__proto__',
  '2027',
  'a,b @(c)',
])('the name %s is no mistake, and goes to the platform as it is', async (name) => {
  const { request } = await batchOf(
    cycleWith({
      portfolios: [loaded('Q1_27', 'Coast'), loaded('Q1_27', name)],
      analyses: [wind(name, name, { tags: [name], treaties: ['QS 30'] }), wind('Other', 'Coast')],
      groups: [{ name: 'Both', members: [name, 'Other'] }],
    }),
  );
  const bodies = request.tasks.map(({ requestBody }) => requestBody);
  const names = bodies.map((body) => body.portfolioName ?? body.tagName ?? body.settings?.name);
  expect(names.filter((one) => one === name)).toHaveLength(3);
});

test.each([
  ['100,250', [100250], 1],
  ['100; 250; 10,000', [100, 250, 10000], 0],
])('return periods written as %s get a warning only if a comma may have joined two', async (written, read, warned) => {
  const { plan } = await compile(cycleWith({ results: { returnPeriods: written } }));
  expect(plan?.results?.returnPeriods).toEqual(read);
  expect(plan?.warnings.filter((warning) => warning.includes('one return period'))).toHaveLength(warned);
});
