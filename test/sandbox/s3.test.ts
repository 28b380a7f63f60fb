import { randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import { S3 } from '@aws-sdk/client-s3';
import { Upload } from '@aws-sdk/lib-storage';
import { startS3 } from '../../src/sandbox';

const Bucket = 'test.bucket';
let server, s3;

beforeAll(async () => {
  process.env.AWS_EC2_METADATA_DISABLED = 'true';
  server = await startS3({ port: 0, buckets: [Bucket] });
  const credentials = { accessKeyId: 'test', secretAccessKey: 'test' };
  s3 = new S3({ endpoint: server.url, region: 'eu-west-1', forcePathStyle: true, credentials });
});
afterAll(() => server.close());

const read = async (Key, Range?) =>
  Buffer.from(await (await s3.getObject({ Bucket, Key, Range })).Body.transformToByteArray());

test('stores, describes, reads in part and deletes an object with an awkward key', async () => {
  const Key = 'a b/../ü+&<%.txt';
  await s3.putObject({ Bucket, Key, Body: '0123456789', Metadata: { origin: 'test' } });
  expect(await s3.headObject({ Bucket, Key })).toMatchObject({ ContentLength: 10, Metadata: { origin: 'test' } });
  expect(String(await read(Key, 'bytes=2-4'))).toBe('234');
  await expect(read(Key, 'bytes=10-')).rejects.toMatchObject({ name: 'InvalidRange' });
  await s3.deleteObject({ Bucket, Key });
  await expect(read(Key)).rejects.toMatchObject({ name: 'NoSuchKey' });
  await expect(s3.getObject({ Bucket: 'other', Key })).rejects.toMatchObject({ name: 'NoSuchBucket' });
});

test('lets one of several conditional writers win', async () => {
  const writes = ['a', 'b', 'c'].map((Body) => s3.putObject({ Bucket, Key: 'once', Body, IfNoneMatch: '*' }));
  const outcomes = await Promise.all(writes.map((write) => write.then(() => 'won').catch((error) => error.name)));
  expect(outcomes.toSorted()).toEqual(['PreconditionFailed', 'PreconditionFailed', 'won']);
  expect(String(await read('once'))).toBe('abc'[outcomes.indexOf('won')]);
});

test('keeps the chunk framing of a streamed upload out of the object', async () => {
  const chunks = [randomBytes(70_000), randomBytes(70_000)];
  await s3.putObject({ Bucket, Key: 'streamed', Body: Readable.from(chunks), ContentLength: 140_000 });
  expect((await read('streamed')).equals(Buffer.concat(chunks))).toBe(true);
});

test('joins a multipart upload, and forgets an aborted one', async () => {
  const Body = randomBytes(6 * 1024 * 1024);
  await new Upload({ client: s3, params: { Bucket, Key: 'large', Body } }).done();
  expect((await read('large')).equals(Body)).toBe(true);

  const { UploadId } = await s3.createMultipartUpload({ Bucket, Key: 'aborted' });
  const upload = { Bucket, Key: 'aborted', UploadId };
  await s3.uploadPart({ ...upload, PartNumber: 1, Body: 'x' });
  expect((await s3.listMultipartUploads({ Bucket })).Uploads).toHaveLength(1);
  await s3.abortMultipartUpload(upload);
  await expect(s3.uploadPart({ ...upload, PartNumber: 2, Body: 'y' })).rejects.toMatchObject({ name: 'NoSuchUpload' });
});

test('lists in pages and deletes in bulk', async () => {
  const keys = ['list/a&b', 'list/c', 'list/d/e'];
  for (const Key of keys.toReversed()) await s3.putObject({ Bucket, Key, Body: 'x' });
  const list = (options = {}) => s3.listObjectsV2({ Bucket, Prefix: 'list/', ...options });
  const first = await list({ MaxKeys: 2 });
  const second = await list({ ContinuationToken: first.NextContinuationToken });
  expect([...first.Contents, ...second.Contents].map(({ Key }) => Key)).toEqual(keys);
  expect([first.IsTruncated, second.IsTruncated]).toEqual([true, false]);
  expect((await list({ Delimiter: '/' })).CommonPrefixes).toEqual([{ Prefix: 'list/d/' }]);
  await s3.deleteObjects({ Bucket, Delete: { Objects: keys.map((Key) => ({ Key })) } });
  expect((await list()).KeyCount).toBe(0);
});
