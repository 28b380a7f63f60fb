import { randomUUID } from 'node:crypto';
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import type { Request } from 'express';
import { notFound, refuse } from '../refusal';
import { listObjects } from './listing';
import type { Blob, MultipartUpload, ObjectStore, StoredObject } from './objects';
import { element, payloadOf, textsOf } from './wire';

const MIN_PART_BYTES = 5 * 1024 * 1024;

export interface S3Call {
  request: Request;
  store: ObjectStore;
  bucket: string;
  key: string;
  query: URLSearchParams;
}

export interface S3Reply {
  status?: number;
  headers?: Record<string, string>;
  xml?: string;
  stream?: Readable;
  /** The object that this request completed. */
  stored?: StoredObject;
}

export async function runOperation(call: S3Call): Promise<S3Reply> {
  const { request, store, bucket, key, query } = call;
  const subject = key === '' ? 'bucket' : query.has('uploadId') ? 'upload' : 'object';
  const operation = `${request.method} ${subject}`;
  if (request.get('x-amz-copy-source') === undefined) {
    if (operation === 'HEAD bucket') return {};
    if (operation === 'GET bucket' && query.has('uploads')) return listUploads(call);
    if (operation === 'GET bucket') return { xml: listObjects(bucket, store.objects(bucket).all(), query) };
    if (operation === 'POST bucket' && query.has('delete')) return deleteObjects(call);
    if (operation === 'PUT object') return publish(call, await store.write(payloadOf(request)), keptHeaders(request));
    if (operation === 'GET object' || operation === 'HEAD object') return getObject(call);
    if (operation === 'DELETE object') return deleteObject(call);
    if (operation === 'POST object' && query.has('uploads')) return createUpload(call);
    if (operation === 'PUT upload') return uploadPart(call);
    if (operation === 'POST upload') return completeUpload(call);
    if (operation === 'DELETE upload') return abortUpload(call);
  }
  return refuse('NotImplemented', 'The sandbox does not have this S3 operation.', 501);
}

function keptHeaders(request: Request): Record<string, string> {
  const kept = Object.entries(request.headers).filter(([name]) => /^(content-type$|x-amz-meta-)/.test(name));
  return Object.fromEntries(kept.map(([name, value]) => [name, String(value)]));
}

/** The condition is tested once the bytes are in, so that exactly one of two racing writers wins. */
function publish({ request, store, bucket, key }: S3Call, blob: Blob, headers: Record<string, string>): S3Reply {
  const existing = store.objects(bucket).get(key);
  const wantedTag = request.get('if-match');
  if ((existing && request.get('if-none-match') === '*') || (wantedTag && wantedTag !== existing?.etag)) {
    store.discard(blob);
    refuse('PreconditionFailed', `The condition on ${key} does not hold.`, 412);
  }
  const stored = { ...blob, key, headers, modifiedAt: Date.now() };
  store.replace(store.objects(bucket), key, stored);
  return { headers: { etag: blob.etag }, stored };
}

function getObject({ request, store, bucket, key }: S3Call): S3Reply {
  const object = store.objects(bucket).get(key) ?? notFound('NoSuchKey', `The key ${key}`);
  const ranges = request.range(object.bytes);
  if (ranges === -1) refuse('InvalidRange', `The range lies outside the ${object.bytes} bytes of ${key}.`, 416);
  const range = Array.isArray(ranges) ? ranges[0] : undefined;
  return {
    status: range ? 206 : 200,
    headers: {
      'content-type': 'application/octet-stream',
      ...object.headers,
      etag: object.etag,
      'accept-ranges': 'bytes',
      'last-modified': new Date(object.modifiedAt).toUTCString(),
      'content-length': String(range ? range.end - range.start + 1 : object.bytes),
      ...(range && { 'content-range': `bytes ${range.start}-${range.end}/${object.bytes}` }),
    },
    stream: request.method === 'GET' ? store.read(object, range) : undefined,
  };
}

function deleteObject({ store, bucket, key }: S3Call): S3Reply {
  store.replace(store.objects(bucket), key);
  return { status: 204 };
}

async function deleteObjects(call: S3Call): Promise<S3Reply> {
  const xml = await text(payloadOf(call.request));
  const keys = textsOf(xml, 'Key');
  if (keys.length === 0 || keys.length > 1000) refuse('MalformedXML', 'One request deletes 1 to 1000 keys.');
  for (const key of keys) deleteObject({ ...call, key });
  const reported = textsOf(xml, 'Quiet')[0] === 'true' ? [] : keys;
  return {
    xml: element(
      'DeleteResult',
      reported.map((key) => element('Deleted', [element('Key', key)])),
    ),
  };
}

const describeUpload = ({ key, uploadId }: MultipartUpload): string[] => [
  element('Key', key),
  element('UploadId', uploadId),
];

function createUpload({ request, store, bucket, key }: S3Call): S3Reply {
  const upload = { uploadId: randomUUID(), bucket, key, headers: keptHeaders(request) };
  store.uploads.put(upload.uploadId, upload);
  return { xml: element('InitiateMultipartUploadResult', [element('Bucket', bucket), ...describeUpload(upload)]) };
}

function listUploads({ store, bucket }: S3Call): S3Reply {
  const open = store.uploads.all().filter((upload) => upload.bucket === bucket);
  return {
    xml: element(
      'ListMultipartUploadsResult',
      open.map((upload) => element('Upload', describeUpload(upload))),
    ),
  };
}

function uploadOf({ store, bucket, key, query }: S3Call): MultipartUpload {
  const upload = store.uploads.get(query.get('uploadId') ?? '');
  return upload?.bucket === bucket && upload.key === key ? upload : notFound('NoSuchUpload', 'This multipart upload');
}

async function uploadPart(call: S3Call): Promise<S3Reply> {
  const { request, store, query } = call;
  const { uploadId } = uploadOf(call);
  const part = await store.write(payloadOf(request));
  store.replace(store.parts(uploadId), Number(query.get('partNumber')), part);
  // An abort may have come while the part was arriving.
  if (!store.uploads.get(uploadId)) store.endUpload(uploadId);
  return { headers: { etag: part.etag } };
}

async function completeUpload(call: S3Call): Promise<S3Reply> {
  const { request, store, bucket, key } = call;
  const numbers = textsOf(await text(payloadOf(request)), 'PartNumber').map(Number);
  const { uploadId, headers } = uploadOf(call);
  if (numbers.length === 0) refuse('MalformedXML', 'The request lists no parts.');
  const parts = numbers.map(
    (number) => store.parts(uploadId).get(number) ?? refuse('InvalidPart', `Part ${number} was never uploaded.`),
  );
  if (parts.slice(0, -1).some((part) => part.bytes < MIN_PART_BYTES)) {
    refuse('EntityTooSmall', 'Every part but the last must have at least 5 MiB.');
  }
  async function* joined(): AsyncGenerator<Buffer> {
    for (const part of parts) yield* store.read(part);
  }
  const blob = await store.write(joined());
  const reply = publish(call, blob, headers);
  store.endUpload(uploadId);
  const fields = [element('Bucket', bucket), element('Key', key), element('ETag', blob.etag)];
  return { ...reply, xml: element('CompleteMultipartUploadResult', fields) };
}

function abortUpload(call: S3Call): S3Reply {
  call.store.endUpload(uploadOf(call).uploadId);
  return { status: 204 };
}
