import { readFileSync } from 'node:fs';
import path from 'node:path';
import { parse } from 'yaml';
import { starterWorkbook } from '../../src/cli/init/workbook';
import { starterYaml } from '../../src/cli/init/yaml';
import { LISTS, SETTINGS } from '../../src/cycle/fields';
import { ROOT } from '../support/processes.mjs';
import { realShape } from './real-shape.mjs';
import { batchOf, cycleWith, EXAMPLE_TEXT, idOfFile, problemsOf } from './support';
import { workbookOf } from './workbook.mjs';

describe('every form of a cycle gives the same batch', () => {
  test('the example as YAML, JSON and a workbook', async () => {
    const { request } = await batchOf(EXAMPLE_TEXT);
    expect(request.tasks).toHaveLength(16);
    expect(request.results).toEqual({ perspectives: ['GU', 'GR'] });
    expect((await batchOf(JSON.stringify(parse(EXAMPLE_TEXT)), { format: 'json' })).request).toEqual(request);
    expect((await batchOf(await workbookOf(parse(EXAMPLE_TEXT)))).request).toEqual(request);
  });

  test('what init writes, which a tenant would refuse nothing of', async () => {
    const [yaml, workbook] = [await batchOf(starterYaml()), await batchOf(await starterWorkbook())];
    expect(workbook.request).toEqual(yaml.request);
    expect([yaml.warnings, workbook.warnings]).toEqual([[], []]);
  });

  test('a real quarter', async () => {
    const { cycle } = realShape();
    expect((await batchOf(await workbookOf(cycle))).request).toEqual((await batchOf(cycle)).request);
  });

  test('rows in the opposite order', async () => {
    const { cycle } = realShape({ scale: 0.2 });
    const turned = Object.entries(cycle).map(([name, rows]) => [name, Array.isArray(rows) ? rows.toReversed() : rows]);
    const [one, other] = [await batchOf(cycle), await batchOf(Object.fromEntries(turned))];
    expect(other.labels.map(other.task)).toEqual(other.labels.map(one.task));
    expect(other.labels).toHaveLength(one.labels.length);
  });
});

describe("the generator of a real quarter's shape", () => {
  test('has its counts', async () => {
    const { cycle } = realShape();
    const { labels, warnings } = await batchOf(cycle, { strict: true });
    const steps = (step) => labels.filter((label) => label.endsWith(`: ${step}`)).length;
    const kinds = ['create EDM', 'upgrade', 'load', 'geocode', 'fill', 'create treaty'];
    expect([warnings, kinds.map(steps)]).toEqual([[], [7, 7, 11, 11, 59, 18]]);

    const { analyses, groups, portfolios } = cycle;
    const isOnSub = ({ portfolio }) => portfolios.find(({ name }) => name === portfolio).from;
    const isHd = ({ eventRateScheme }) => !eventRateScheme;
    const tally = (rows, ...tests) => [rows.length, ...tests.map((holds) => rows.filter(holds).length)];
    expect(tally(analyses, isHd, isOnSub, ({ treaties }) => treaties)).toEqual([93, 10, 86, 75]);

    const rowOf = (wanted) => [...analyses, ...groups].find(({ name }) => name === wanted);
    const leaves = (row) => row.members?.map(rowOf).flatMap(leaves) ?? [row];
    expect(
      tally(
        groups,
        ({ members }) => members.some((name) => rowOf(name).members),
        (group) => new Set(leaves(group).map(({ edm }) => edm)).size > 1,
        (group) => leaves(group).some(isHd),
        (group) => leaves(group).some(isHd) && !leaves(group).every(isHd),
      ),
    ).toEqual([96, 8, 56, 30, 28]);
    const sizes = groups.map(({ members }) => members.length);
    expect([Math.min(...sizes), Math.max(...sizes)]).toEqual([2, 16]);
  });

  test.each([0, 0.05, 0.1, 0.25, 0.5])('is sound at a scale of %d', async (scale) => {
    expect((await batchOf(realShape({ scale }).cycle, { strict: true })).warnings).toEqual([]);
  });
});

describe('a list in a CSV file', () => {
  const TREATY = 'QS 30|Quota Share|Location|2027-01-01|2027-12-31|50000000|30';
  const HEADER = 'Name|Type|Attachment level|Effective date|Expiration date|Occurrence limit|Percentage covered';
  const withTreaties = (text) => [cycleWith({ treaties: 't.csv' }), { lists: { 't.csv': text } }] as const;
  const table = (delimiter, ...lines) => lines.join('\r\n').replaceAll('|', delimiter);

  test.each([
    ['with commas', table(',', HEADER, TREATY)],
    [
      'with a mark, a title and empty lines',
      `\ufeff${table(',', 'Treaties of 2027', '', HEADER, '||||||', TREATY, '')}`,
    ],
    ['in UTF-16 with tabs', Buffer.from(`\ufeff${table('\t', HEADER, TREATY)}`, 'utf16le')],
    ['from Germany', table(';', HEADER, 'QS 30|Quota Share|Location|01.01.2027|31.12.2027|50.000.000,00|30,0 %')],
  ])('is read %s', async (_, text) => {
    expect((await batchOf(...withTreaties(text))).request).toEqual((await batchOf(cycleWith())).request);
  });

  test('may hold a filter without quotes round it, accents in Windows-1252, and numbers with zeros', async () => {
    const lines = [
      'edm,name,accounts,locations,from,where,account_numbers',
      'Q1_27,Coast,a.csv,l.csv,,,',
      'Q1_27,Cafés,,,Coast,accountName LIKE "Café*",',
      'Q1_27,Two,,,Coast,,00101; 00102',
    ];
    const lists = { 'p.csv': Buffer.from(lines.join('\n'), 'latin1') };
    const { body, task } = await batchOf(cycleWith({ portfolios: 'p.csv' }), { lists });
    expect(task('Coast: load').files).toEqual({ accountsFile: idOfFile('a.csv'), locationsFile: idOfFile('l.csv') });
    expect(body('Cafés: fill').where).toBe('accountName LIKE "Café*"');
    expect(body('Two: fill').accountNumbers).toEqual(['00101', '00102']);
  });

  const dated = (...days) =>
    table(',', HEADER, ...days.map((pair, at) => `QS ${30 + at}|Quota Share|Location|${pair}|50000000|30`));

  test.each([
    ['4/1/2027|3/31/2028', '2027-04-01'],
    ['4/1/2027|31/3/2028', '2027-01-04'],
  ])('settles the order of a date by the others: %s', async (pair, day) => {
    const { body } = await batchOf(...withTreaties(dated(pair)));
    expect(body('QS 30 in Q1_27: create treaty').effectiveDate).toBe(`${day}T00:00:00.000Z`);
  });

  test.each([
    [dated('4/1/2027|2028-03-31'), 'line 2 (column D): "4/1/2027" may be 2027-04-01 or 2027-01-04.'],
    [dated('4/1/2027|3/31/2028', '1/1/2027|31/3/2028'), 'line 2 (column D): "4/1/2027" may be'],
    [table(';', HEADER, TREATY.replace('50000000', '500.000')), 'line 2 (column F): "500.000" may be 500 or 500000.'],
    [table(',', HEADER, `${TREATY}|5`), 'line 2 (column H): The line has more values than the header.'],
    [table(',', TREATY), 'line 1 (column A): "t.csv" has no header row'],
    ['\r\n', 'line 1 (column A): "t.csv" has no header row'],
  ])('is refused once, at its line, rather than guessed at: %#', async (text, problem) => {
    expect(await problemsOf(...withTreaties(text))).toEqual([expect.stringContaining(`t.csv ${problem}`)]);
  });

  test('that was not given is the only problem', async () => {
    expect(await problemsOf(cycleWith({ portfolios: 'p.csv' }))).toEqual([
      expect.stringMatching(/^line \d+ \(portfolios\): The list "p.csv" was not given.$/),
    ]);
  });
});

test.each([['Settings', SETTINGS], ...Object.entries(LISTS)])('the manual has every field of %s', (title, fields) => {
  const sections = readFileSync(path.join(ROOT, 'docs', 'cycles.md'), 'utf8').split(/^#+ `?/m);
  const section = sections.find((text) => text.startsWith(title));
  expect(Object.keys(fields).filter((key) => !section.includes(`\`${key}\``))).toEqual([]);
});
