import { unzipSync } from 'fflate';
import { DEMO, logOf, useSandbox } from './harness';

const api = useSandbox();

const EXPORT = { exportType: 'EDM', resourceType: 'exposure', resourceUri: DEMO, settings: { fileExtension: 'BAK' } };
const bytesOf = async (response) => Buffer.from(await response.arrayBuffer());

test('a file of a chosen size is a ZIP, of which any range can be read', async () => {
  await api.fault({ on: 'job', downloadBytes: 3_000_000 });
  const link = logOf(await api.run('/platform/export/v1/jobs', EXPORT)).downloadUrl;
  const response = await fetch(link);
  const [whole, etag] = [await bytesOf(response), response.headers.get('etag')];
  expect([whole.length, Object.keys(unzipSync(whole))]).toEqual([3_000_000, ['SANDBOX.bin']]);

  const part = await fetch(link, { headers: { range: 'bytes=20-2999990', 'if-range': etag } });
  expect([part.status, part.headers.get('content-range')]).toEqual([206, 'bytes 20-2999990/3000000']);
  expect((await bytesOf(part)).equals(whole.subarray(20, 2_999_991))).toBe(true);
  expect((await fetch(link, { headers: { range: 'bytes=20-', 'if-range': '"other"' } })).status).toBe(200);
  expect((await fetch(link, { headers: { range: 'bytes=3000000-' } })).status).toBe(416);
});

test('a link that has expired stays so, and the job gives a new one', async () => {
  const job = await api.submit('/platform/export/v1/jobs', EXPORT);
  const statusOf = async (link) => (await fetch(link)).status;
  const old = logOf(await api.get(job)).downloadUrl;
  await api.fault({ on: 'download', action: 'expire', times: 1 });
  expect([await statusOf(old), await statusOf(old)]).toEqual([403, 403]);
  expect(await statusOf(logOf(await api.get(job)).downloadUrl)).toBe(200);
});
