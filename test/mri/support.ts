import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { parse } from 'csv-parse/sync';
import { checkImport, openUpload } from '../../src/mri';

export const samplePath = (name) => join(__dirname, '../../examples/data', name);
export const ACCOUNTS = readFileSync(samplePath('accounts.csv'), 'utf8');
export const LOCATIONS = readFileSync(samplePath('locations.csv'), 'utf8');

/** What the samples hold, added up apart from the code under test. */
export const SAMPLE_RESULT = {
  ok: true,
  problems: [],
  counts: { accounts: 5, policies: 7, locations: 20, reinsurance: 0 },
  controlTotals: [
    { peril: 'EQ', currency: 'USD', insuredValue: 69_706_501 },
    { peril: 'WS', currency: 'USD', insuredValue: 80_984_251.5 },
  ],
};

const NAMES = {
  accountsFile: 'accounts.csv',
  locationsFile: 'locations.csv',
  reinsuranceFile: 'reinsurance.csv',
  mappingFile: 'mapping.mff',
  spreadsheet: 'book.xlsx',
};

function memoryFile(name, content, chunkBytes = 65_536) {
  const bytes = Buffer.from(content);
  function* chunks({ start = 0, end = bytes.length - 1 }) {
    for (let at = start; at <= end; at += chunkBytes) yield bytes.subarray(at, Math.min(at + chunkBytes, end + 1));
  }
  return { name, bytes: bytes.length, open: async (range = {}) => Readable.from(chunks(range)) };
}

export function filesOf(contents, chunkBytes?) {
  return Object.fromEntries(
    Object.entries(contents).map(([role, content]) => [role, memoryFile(NAMES[role], content, chunkBytes)]),
  );
}

/** Two small files that pass, with whichever the test replaces. */
export function smallFiles(contents = {}) {
  return filesOf({
    accountsFile: 'ACCNTNUM,POLICYNUM\nA1,P1\n',
    locationsFile: 'ACCNTNUM,LOCNUM\nA1,1\n',
    ...contents,
  });
}

/** Most small files have no values. The warning of that has tests of its own, and would only crowd the others. */
async function checkSmall(files, options) {
  const result = await checkImport(files, options);
  return { ...result, warnings: result.warnings.filter(({ code }) => code !== 'no-insured-value') };
}

export const check = (contents, options?) => checkSmall(smallFiles(contents), options);

/** Checks, then gives the bytes that would be uploaded. The plan goes through JSON, as it does in a workflow. */
export async function upload(files, options?) {
  const result = await checkSmall(files, options);
  expect(result.problems).toEqual([]);
  const plan = JSON.parse(JSON.stringify(result.upload));
  const bytes: Record<string, Buffer> = {};
  for (const role of plan.roles) bytes[role] = await buffer(await openUpload(files, plan, role));
  const delimiter = { TAB: '\t', COMMA: ',', SEMICOLON: ';' }[plan.settings.delimiter];
  const records = (role) => parse(bytes[role], { columns: true, delimiter });
  return { result, plan, bytes, records };
}

export const rowsOf = (text) => parse(text);
export const textOf = (rows, delimiter = ',') => rows.map((row) => `${row.join(delimiter)}\n`).join('');

/** Changes the data cells of the columns whose name matches. */
export function respell(text, columns, change, delimiter = ',') {
  const [header, ...rows] = rowsOf(text);
  const changed = rows.map((row) => row.map((cell, index) => (columns.test(header[index]) ? change(cell) : cell)));
  return textOf([header, ...changed], delimiter);
}

/** The sample's records with month-first dates in ISO form, which is how a copy spells them. */
export function withIsoDates(records) {
  const iso = (_, month, day, year) => `${year}-${month.padStart(2, '0')}-${day.padStart(2, '0')}`;
  return JSON.parse(JSON.stringify(records).replace(/(\d+)\/(\d+)\/(\d{4})/g, iso));
}

export const sampleRecords = (text) => withIsoDates(parse(text, { columns: true }));
export const codes = (groups) => groups.map(({ code }) => code);
