import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { RowParser } from '../../src/table/row-parser';

async function readInChunks(text, size) {
  const parser = new RowParser({ delimiter: ',', looseQuotes: false }, 1);
  const rows = [];
  for (const chunk of [...(text.match(new RegExp(`[^]{1,${size}}`, 'gu')) ?? []), undefined]) {
    const fed = await parser.feed(chunk);
    rows.push(...fed.rows);
    if (fed.error) return { rows, code: fed.error.code };
  }
  return { rows };
}

function readWhole(text) {
  const rows = [];
  let line = 1;
  const on_record = (cells) => {
    rows.push({ line, cells });
    line += cells.join().split('\n').length;
  };
  try {
    parse(text, { record_delimiter: '\n', relax_column_count: true, on_record });
    return { rows };
  } catch ({ code }) {
    return { rows, code };
  }
}

test.each([
  ['well-formed', ['a', 'é😀', ' ', '', '""', '"a"', '"a,b"', '"x\n\ny,z\n"', '"5"" pipe"']],
  ['broken', ['a', 'bc', '', 'a', '"a\nb"', '"', '5" pipe', '"a"b', '"a"', ' "a"']],
])('%s text gives the rows, lines and error that csv-parse alone gives, however it is cut', async (_, cells) => {
  const row = fc.array(fc.constantFrom(...cells), { maxLength: 3 }).map((values) => values.join());
  const text = fc.array(row, { maxLength: 30, size: 'max' }).map((rows) => rows.join('\n'));
  const property = fc.asyncProperty(text, fc.integer({ min: 1, max: 80 }), async (whole, size) => {
    expect(await readInChunks(whole, size)).toEqual(readWhole(whole));
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

test('plain rows after a quoted one are handed over as they come, not at the end', async () => {
  const parser = new RowParser({ delimiter: ',', looseQuotes: false }, 1);
  let count = (await parser.feed('"a",b\n')).rows.length;
  for (let chunk = 0; chunk < 10; chunk++) count += (await parser.feed('c,d\n'.repeat(100))).rows.length;
  expect(count).toBeGreaterThan(900);
});
