import { randomBytes } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { until } from '../support/processes.mjs';
import { DEMO } from '../support/requests.mjs';
import { sha256 } from '../support/values.mjs';
import { codeOf, openRequest, useService } from './support';

const { stack, send, storedFiles } = useService({ parts: ['api'] });
const upload = (name, bytes, headers?) => send('POST', `/v1/files?name=${encodeURIComponent(name)}`, bytes, headers);

let earlier;
beforeEach(() => (earlier = new Set(storedFiles())));
const newFiles = () => storedFiles().filter((file) => !earlier.has(file));
const newContents = () => newFiles().filter((file) => !file.endsWith('.json'));

/** Sends a part of a file, and waits until that is on disk. */
async function beginUpload(part, headers) {
  const opened = openRequest(`${stack.url}/v1/files?name=locations.csv`, 'POST', headers);
  opened.request.write(part);
  await until(() => newFiles().some((file) => statSync(file).size === part.length));
  return opened;
}

test('a file is written as it comes, and stored byte for byte', async () => {
  const bytes = randomBytes(8_000_000);
  const { request, reply } = await beginUpload(bytes.subarray(0, 1_000_000), { 'content-type': 'application/json' });
  request.end(bytes.subarray(1_000_000));
  expect(await reply).toEqual({
    status: 201,
    body: { fileId: expect.any(String), name: 'locations.csv', bytes: bytes.length, sha256: sha256(bytes) },
  });
  expect(newContents().map((file) => sha256(readFileSync(file)))).toEqual([sha256(bytes)]);
});

test.each([
  ['declared', { 'content-length': 2_000_000 }],
  ['not declared', {}],
])('an upload that breaks off leaves nothing, its size %s', async (_, headers) => {
  const { request, reply } = await beginUpload(randomBytes(1_000_000), headers);
  request.destroy();
  await expect(reply).rejects.toThrow('socket hang up');
  await until(newFiles, (files) => files.length === 0);
  expect((await send('GET', '/healthz')).status).toBe(200);
  expect(stack.output()).not.toContain('A request failed');
});

test('the same file gets the same id and is kept once, even when it comes thrice at a time', async () => {
  const bytes = randomBytes(100_000);
  const replies = await Promise.all([1, 2, 3].map(() => upload('accounts.csv', bytes)));
  expect(new Set(replies.map(({ body }) => body.fileId)).size).toBe(1);
  expect(newContents()).toHaveLength(1);
  expect((await upload('accounts.csv', randomBytes(10))).body.fileId).not.toBe(replies[0].body.fileId);
});

test('a name is text and never a path, and the id serves in a request', async () => {
  const { body } = await upload('C:\\Books\\..\\Zürich & Co.csv', 'ACCNTNUM\n1\n');
  expect(body.name).toBe('Zürich & Co.csv');
  const task = {
    label: 'load',
    operationUri: '/platform/import/v1/jobs',
    files: { accountsFile: body.fileId, locationsFile: body.fileId },
    requestBody: { importType: 'MRI', resourceUri: `${DEMO}/portfolios/2`, settings: {} },
  };
  expect((await send('POST', '/v1/plans', { tasks: [task] })).status).toBe(200);
});

test.each([
  ['no name', '', 'a', {}, '400 CLIENT-034'],
  ['a folder for a name', 'books/', 'a', {}, '400 CLIENT-034'],
  ['a control character in its name', 'a\u001b[2J.csv', 'a', {}, '400 CLIENT-034'],
  ['no bytes', 'a.csv', '', {}, '400 IMP-001'],
  ['a form round it', 'a.csv', 'a', { 'content-type': 'multipart/form-data; boundary=x' }, '415 CLIENT-400'],
  ['compression', 'a.csv', 'a', { 'content-encoding': 'gzip' }, '415 CLIENT-400'],
])('a file with %s is refused', async (_, name, bytes, headers, expected) => {
  expect(codeOf(await upload(name, bytes, headers))).toBe(expected);
  expect(newFiles()).toEqual([]);
});
