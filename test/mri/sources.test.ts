import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { checkImport, localFile, openUpload } from '../../src/mri';
import { makeWorkbook } from './make-workbook';
import { ACCOUNTS, filesOf, LOCATIONS, rowsOf, samplePath, smallFiles } from './support';

const RESET = new Error('connection reset');

/** The file, except that the given opening (from 1) delivers half of its bytes and then fails or just ends. */
function breaking(file, opening, error?) {
  let openings = 0;
  async function* half(stream) {
    const bytes = await buffer(stream);
    yield bytes.subarray(0, bytes.length / 2);
    if (error) throw error;
  }
  return {
    ...file,
    open: async (range) => (++openings === opening ? Readable.from(half(await file.open(range))) : file.open(range)),
  };
}

async function countOpenings(files, role) {
  const open = jest.fn(files[role].open);
  await checkImport({ ...files, [role]: { ...files[role], open } });
  return open.mock.calls;
}

const TEXT = filesOf({ accountsFile: ACCOUNTS, locationsFile: LOCATIONS });
const MARKED = filesOf({ accountsFile: ACCOUNTS, locationsFile: `\ufeff${LOCATIONS}` });
const WORKBOOK = filesOf({ spreadsheet: makeWorkbook({ a: [['Title'], ...rowsOf(ACCOUNTS)], b: rowsOf(LOCATIONS) }) });

test.each([
  ['locationsFile', TEXT],
  ['spreadsheet', WORKBOOK],
])('a %s that fails at any reading is rethrown, never called bad content', async (role, files) => {
  const { length } = await countOpenings(files, role);
  expect(length).toBeGreaterThan(1);
  for (let opening = 1; opening <= length; opening++) {
    await expect(checkImport({ ...files, [role]: breaking(files[role], opening, RESET) })).rejects.toBe(RESET);
    await expect(checkImport({ ...files, [role]: breaking(files[role], opening) })).rejects.toThrow(/were expected/);
  }
});

test('a clean file is read through once', async () => {
  const calls = await countOpenings(TEXT, 'locationsFile');
  expect(calls.filter(([range]) => range === undefined)).toHaveLength(1);
});

describe.each([
  ['an unchanged file', TEXT, 'locationsFile'],
  ['a copy', MARKED, 'locationsFile'],
  ['a copy of a sheet', WORKBOOK, 'spreadsheet'],
])('the upload of %s', (_, files, source) => {
  const read = async (file) => {
    const { upload } = await checkImport(files);
    return buffer(await openUpload({ ...files, [source]: file }, upload, 'locationsFile'));
  };

  test('fails with its source', () => expect(read(breaking(files[source], 1, RESET))).rejects.toBe(RESET));
  test('fails if its source ends early', () =>
    expect(read(breaking(files[source], 1))).rejects.toThrow(/were expected/));
  test('is the same at every attempt', async () =>
    expect(await read(files[source])).toEqual(await read(files[source])));
});

test('a copy is refused if the file no longer reads as it did', async () => {
  const { upload } = await checkImport(smallFiles({ locationsFile: 'accntnum,eqcv1val\nA1,5\n' }));
  const stream = await openUpload(smallFiles({ locationsFile: 'accntnum,eqcv1val\nA1,x\n' }), upload, 'locationsFile');
  await expect(buffer(stream)).rejects.toThrow(/changed since it was checked/);
});

test('a plan of another version is refused', async () => {
  const { upload } = await checkImport(TEXT);
  await expect(openUpload(TEXT, { ...upload, version: 3 }, 'accountsFile')).rejects.toThrow(/version 3/);
});

test('progress reaches the end of each file, and an abort stops the check and closes the stream', async () => {
  const onProgress = jest.fn();
  await checkImport(TEXT, { onProgress });
  const { bytes } = TEXT.locationsFile;
  expect(onProgress).toHaveBeenLastCalledWith({ file: 'locations.csv', bytesRead: bytes, bytes });

  const files = filesOf({ accountsFile: ACCOUNTS, locationsFile: LOCATIONS }, 100);
  const open = jest.spyOn(files.accountsFile, 'open');
  const controller = new AbortController();
  const aborted = checkImport(files, { signal: controller.signal, onProgress: () => controller.abort() });
  await expect(aborted).rejects.toMatchObject({ name: 'AbortError' });
  expect((await open.mock.results.at(-1).value).destroyed).toBe(true);
});

test('a local file is read by inclusive range, and a missing file or a folder is named', async () => {
  const file = await localFile(samplePath('accounts.csv'));
  expect(file).toMatchObject({ name: 'accounts.csv', bytes: Buffer.byteLength(ACCOUNTS) });
  expect(String(await buffer(await file.open({ start: 5, end: 7 })))).toBe('NUM');
  await expect(localFile(samplePath('gone.csv'))).rejects.toThrow(/gone\.csv: there is no such file/);
  await expect(localFile(samplePath(''))).rejects.toThrow(/it is a folder/);
});
