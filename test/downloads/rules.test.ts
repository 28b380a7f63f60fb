import { createHash, randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { zipSync } from 'fflate';
import { checkFile } from '../../src/activities/download/check-file';
import { BadDownload, looksLikeHtml } from '../../src/activities/download/source';
import { safeFileName } from '../../src/batch/downloads';
import { readRequest } from '../../src/batch/request/read-request';
import { filesOf } from '../../src/cli/client/download';
import { FileParts } from '../../src/records/downloads';
import { batchOf, cycleWith } from '../cycle/support';
import { model } from '../support/requests.mjs';
import { rdm } from './support.mjs';

test.each([
  [model('other', { download: true }), 'Only an export or a report gives a file to download.'],
  [
    rdm('rdm', { exportType: 'RDM_DATABRIDGE' }),
    'RDM_DATABRIDGE writes to a server, and gives no file. For one, use RDM.',
  ],
  [rdm('rdm', { download: 'file.zip' }), expect.stringContaining('true')],
])('download is refused where there is no file: %#', (task, message) => {
  expect(readRequest({ tasks: [model('wind'), task] }, 'batch').problems).toMatchObject([
    { path: ['tasks', 1, 'download'], message },
  ]);
});

test('a cycle downloads its RDM files, and not an RDM on a server', async () => {
  const downloadsOf = async (target) => {
    const { plan, warnings } = await batchOf(cycleWith({ export: target }));
    return [plan.steps.filter(({ download }) => download).map(({ operation }) => operation), warnings];
  };
  expect(await downloadsOf({ rdm: 'Q1' })).toEqual([['export'], []]);
  expect(await downloadsOf({ rdm: 'Q1', server: 'databridge-1' })).toEqual([[], []]);
});

test.each([
  ['Q1 été.zip', 'Q1 été.zip'],
  ['../../etc\\passwd', '_.._etc_passwd'],
  ['nul.tar.gz', '_nul.tar.gz'],
  ['COM1 .zip', '_COM1 .zip'],
  ['a.zip:stream. ', 'a.zip_stream'],
  ['-rf\r\n\u202Epiz.exe', 'rf___piz.exe'],
  ['..', 'download'],
  [`${'é'.repeat(300)}.zip`, `${'é'.repeat(50)}.zip`],
])('the name %j becomes %j', (given, safe) => expect(safeFileName(given)).toBe(safe));

test('the files of a batch get names that every system takes and tells apart', () => {
  const name = fc.oneof(
    fc.constantFrom('a.zip', 'A.ZIP', 'a.zip.', '1 t - a.zip'),
    fc.string({ unit: 'binary', maxLength: 300 }),
  );
  fc.assert(
    fc.property(fc.array(name), (given) => {
      const tasks = given.map((one, at) => ({
        taskId: `${at + 1}`,
        name: 't',
        output: { download: { name: one, bytes: 1, sha256: '' } },
      }));
      const names = filesOf({ tasks }).map((file) => file.name);
      expect(new Set(names.map((one) => one.toLowerCase())).size).toBe(given.length);
      for (const one of names) {
        expect(one).not.toMatch(/^$|^[.-]|[. ]$|[<>:"/\\|?*\p{C}]/u);
        expect(Buffer.byteLength(one)).toBeLessThanOrEqual(255);
      }
    }),
  );
});

test.each([
  ['\uFEFF\n <!DOCTYPE HTML>', true],
  ['<?xml version="1.0"?>\n<html xmlns="x">', true],
  ['<?xml version="1.0"?><report/>', false],
  ['{"note":"<html>"}', false],
])('%j is a page: %s', (start, isPage) => expect(looksLikeHtml(Buffer.from(start))).toBe(isPage));

describe('the check of a stored file', () => {
  const PART = 100;
  const content = { 'ELT/': {}, 'ELT/metadata.csv': Buffer.from('a,b\n'.repeat(200)), empty: Buffer.alloc(0) };
  const zip = Buffer.from(zipSync({ ...content, 'ELT/0.parquet': [randomBytes(150), { level: 0 }] }));

  function check(name, file, failure?) {
    const open = async (key, { start, end }) => {
      const part = file.subarray(PART * Number(key.split('/').at(-1))).subarray(0, PART);
      if (failure?.() || end >= part.length) throw new Error('the store failed');
      return Readable.from([part.subarray(start, end + 1)]);
    };
    const parts = new FileParts({ open }, { batchId: '1', taskId: 1 }, { copyId: 'c', partBytes: PART });
    return checkFile(parts, name, file.length, new AbortController().signal);
  }
  const flipped = (file, at) => Buffer.from(file.map((byte, index) => (index === at ? ~byte : byte)));

  test.each([
    ['a.zip', zip],
    ['a.gz', gzipSync(zip)],
    ['a.bak', Buffer.from('TAPE')],
  ])('gives the hash of %s', async (name, file) => {
    expect(await check(name, file)).toBe(createHash('sha256').update(file).digest('hex'));
  });

  test.each([
    ['is cut short', 'a.bak', zip.subarray(0, -30)],
    ['has a wrong byte', 'a.zip', flipped(zip, zip.indexOf('0.parquet') + 50)],
    ['is none', 'a.zip', Buffer.from('Access denied')],
    ['is a gzip that is cut short', 'a', gzipSync(zip).subarray(0, -4)],
  ])('refuses an archive that %s', (_, name, file) => expect(check(name, file)).rejects.toThrow('broken archive'));

  test('never blames the store for damage, which would hold the batch for ever', async () => {
    const errors = [];
    for (let at = 0; at < zip.length; at++) await check('a.zip', flipped(zip, at)).catch((error) => errors.push(error));
    expect(errors.length).toBeGreaterThan(200);
    expect(errors.filter((error) => !(error instanceof BadDownload))).toEqual([]);
  });

  test('never blames the file for the store', async () => {
    let reads = 0;
    await check('a.zip', zip, () => void reads++);
    for (let failing = 0; failing < reads; failing++) {
      let read = 0;
      await expect(check('a.zip', zip, () => read++ === failing)).rejects.toThrow(/^the store failed$/);
    }
  });
});
