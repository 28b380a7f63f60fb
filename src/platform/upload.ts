import { Transform, pipeline, type Readable } from 'node:stream';
import type { S3ServiceException } from '@aws-sdk/client-s3';
import { textAt, type Json } from '../batch/json';
import { FOLDER_UNUSABLE } from '../batch/records';
import { decodeUriPart } from '../batch/variables/expand';
import { awsHandlerOptions } from '../network/aws';
import { Unreachable } from '../network/unreachable';
import { PlatformFailure, type FailureKind } from './failure';

/** Where one file of an import goes, with the temporary credentials for it. Never log or return this. */
export interface UploadTarget {
  fileId: string;
  bucket: string;
  key: string;
  region: string;
  /** Set where the URL is not Amazon's. */
  endpoint?: string;
  credentials: { accessKeyId: string; secretAccessKey: string; sessionToken?: string };
}

const AMAZON_HOST = /^(?:(.+)\.)?s3(?:[.-]dualstack)?(?:[.-]([a-z]{2}(?:-[a-z]+)+-\d))?\.amazonaws\.com(?:\.cn)?$/;
const EXPIRED =
  /^(ExpiredToken|ExpiredTokenException|TokenRefreshRequired|InvalidToken|InvalidAccessKeyId|AccessDenied)$/;
const SILENCE_TIMEOUT_MS = 120_000;
const PART_BYTES = 8 * 1024 * 1024;
/** S3's limit for one object. */
const MOST_PARTS = 10_000;

/** Reads one entry of a folder's `uploadDetails`. */
export function uploadTargetOf(details: Json | undefined, role: string): UploadTarget {
  const decoded = (name: string) =>
    Buffer.from(textAt(details, 'presignParams', name) ?? '', 'base64')
      .toString()
      .trim();
  const [uploadUrl = '', fileId] = [textAt(details, 'uploadUrl'), textAt(details, 'fileUri')?.split('/').at(-1)];
  const { protocol, hostname, pathname, origin } = new URL(URL.canParse(uploadUrl) ? uploadUrl : 'about:blank');
  const amazon = AMAZON_HOST.exec(hostname);
  const segments = decodeUriPart(pathname).slice(1).split('/');
  const [bucket, key] = [amazon?.[1] ?? segments.shift(), segments.join('/')];
  const [accessKeyId, secretAccessKey] = [decoded('accessKeyId'), decoded('secretAccessKey')];
  if (!/^https?:$/.test(protocol) || !fileId || !bucket || !key || !accessKeyId || !secretAccessKey) {
    const message = `The import folder has no usable place for the ${role}.`;
    throw new PlatformFailure('refused', { code: 'BAD-FOLDER', message });
  }
  return {
    fileId,
    bucket,
    key,
    // A host that names a region says where the bucket is, which need not be where the tenant is.
    region: amazon?.[2] ?? (decoded('region') || 'us-east-1'),
    ...(!amazon && { endpoint: origin }),
    credentials: { accessKeyId, secretAccessKey, sessionToken: decoded('sessionToken') || undefined },
  };
}

function kindOf(status: number, name: string): FailureKind {
  if (status === 429 || status > 500 || name === 'RequestTimeout') return 'outage';
  return status >= 300 && status < 500 ? 'refused' : 'serverError';
}

/** S3's errors can quote the request, credentials included, so only their name and status are passed on. */
function failureOfUpload(error: unknown, file: string, { endpoint, region }: UploadTarget): PlatformFailure {
  if (error instanceof Unreachable) {
    const message = `${file} could not be uploaded: ${error.message}`;
    return new PlatformFailure('outage', { code: error.code, message });
  }
  const { name = 'Error', code, $metadata } = error as Partial<S3ServiceException> & { code?: string };
  const status = $metadata?.httpStatusCode;
  const because = (cause: string) => `${file} could not be uploaded: ${endpoint ?? `Amazon S3 in ${region}`} ${cause}`;
  if (status === undefined) {
    const message = because(`did not answer (${code ?? name}). Check that the worker can reach it.`);
    return new PlatformFailure('outage', { code: 'UPLOAD-FAILED', message });
  }
  if (EXPIRED.test(name)) {
    const message = because(`refused the import folder's temporary credentials (${status} ${name}).`);
    return new PlatformFailure('refused', { code: FOLDER_UNUSABLE, message }, status);
  }
  const message = because(`answered ${status} ${name}.`);
  return new PlatformFailure(kindOf(status, name), { code: 'UPLOAD-FAILED', message }, status);
}

interface UploadOptions {
  /** What messages call the file. */
  name: string;
  /** In bytes, where it is known. */
  size?: number;
  signal: AbortSignal;
  onProgress: (bytes: number) => void;
}

/** Streams a file up, in parts when it is large. Nothing is stored unless the whole source could be read. */
export async function upload(
  target: UploadTarget,
  source: Readable,
  { name, size = 0, signal, onProgress }: UploadOptions,
): Promise<number> {
  const [{ S3Client }, { Upload }] = await Promise.all([import('@aws-sdk/client-s3'), import('@aws-sdk/lib-storage')]);
  const client = new S3Client({
    region: target.region,
    credentials: target.credentials,
    endpoint: target.endpoint,
    // The machine's own AWS endpoint is for the store, and must not draw these uploads to it.
    ignoreConfiguredEndpointUrls: true,
    forcePathStyle: target.endpoint !== undefined || target.bucket.includes('.'),
    followRegionRedirects: target.endpoint === undefined,
    // With the default, some S3-compatible servers store the chunk framing as part of the object.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    requestHandler: awsHandlerOptions(SILENCE_TIMEOUT_MS),
  });
  let bytes = 0;
  let sourceError: Error | undefined;
  source.once('error', (error) => (sourceError = error));
  const counter = new Transform({
    transform(chunk: Buffer, _, done) {
      onProgress((bytes += chunk.length));
      done(null, chunk);
    },
  });
  // The callback can ignore errors: the upload meets them when it reads.
  const Body = pipeline(source, counter, () => undefined);
  const transfer = new Upload({
    client,
    params: { Bucket: target.bucket, Key: target.key, Body },
    partSize: Math.max(PART_BYTES, Math.ceil(size / MOST_PARTS)),
    queueSize: 3,
  });
  const abort = () => void transfer.abort();
  signal.addEventListener('abort', abort);
  try {
    signal.throwIfAborted();
    await transfer.done();
    return bytes;
  } catch (error) {
    signal.throwIfAborted();
    throw sourceError === error ? error : failureOfUpload(error, name, target);
  } finally {
    signal.removeEventListener('abort', abort);
    source.destroy();
    client.destroy();
  }
}
