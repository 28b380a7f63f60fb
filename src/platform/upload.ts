import { Transform, pipeline, type Readable } from 'node:stream';
import { textAt, valueAt, type Json } from '../batch/json';
import { FOLDER_UNUSABLE } from '../batch/records';
import { PlatformFailure } from './failure';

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
const PART_BYTES = 8 * 1024 * 1024;

/** Reads one entry of a folder's `uploadDetails`. */
export function uploadTargetOf(details: Json | undefined, role: string): UploadTarget {
  const decoded = (name: string) =>
    Buffer.from(textAt(valueAt(details, 'presignParams'), name) ?? '', 'base64')
      .toString()
      .trim();
  const [uploadUrl = '', fileId] = [textAt(details, 'uploadUrl'), textAt(details, 'fileUri')?.split('/').at(-1)];
  if (!URL.canParse(uploadUrl) || !fileId || !decoded('accessKeyId')) {
    throw new PlatformFailure('refused', {
      code: 'BAD-FOLDER',
      message: `The import folder has no usable place for the ${role}.`,
    });
  }
  const { hostname, pathname, origin } = new URL(uploadUrl);
  const amazon = AMAZON_HOST.exec(hostname);
  const segments = decodeURIComponent(pathname).slice(1).split('/');
  return {
    fileId,
    bucket: amazon?.[1] ?? segments.shift() ?? '',
    key: segments.join('/'),
    region: decoded('region') || (amazon?.[2] ?? 'us-east-1'),
    ...(!amazon && { endpoint: origin }),
    credentials: {
      accessKeyId: decoded('accessKeyId'),
      secretAccessKey: decoded('secretAccessKey'),
      sessionToken: decoded('sessionToken') || undefined,
    },
  };
}

/** S3's errors can quote the request, credentials included, so only their name and status are passed on. */
function failureOfUpload(error: unknown): PlatformFailure {
  const {
    name = 'Error',
    code,
    $metadata,
  } = error as { name?: string; code?: string; $metadata?: { httpStatusCode?: number } };
  const status = $metadata?.httpStatusCode;
  const message = `The upload failed: ${code ?? name}${status ? ` (${status})` : ''}.`;
  if (EXPIRED.test(name)) return new PlatformFailure('refused', { code: FOLDER_UNUSABLE, message }, status);
  const final = status !== undefined && status >= 300 && status < 500 && status !== 429 && name !== 'RequestTimeout';
  return new PlatformFailure(
    final ? 'refused' : 'serverError',
    { code: final ? 'UPLOAD-FAILED' : FOLDER_UNUSABLE, message },
    status,
  );
}

/** Streams a file up, in parts when it is large. Nothing is stored unless the whole source could be read. */
export async function upload(
  target: UploadTarget,
  source: Readable,
  signal: AbortSignal,
  onProgress: (bytes: number) => void,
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
    requestHandler: { connectionTimeout: 15_000, socketTimeout: 120_000 },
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
  // The upload meets a source's error when it reads.
  const Body = pipeline(source, counter, () => undefined);
  const transfer = new Upload({
    client,
    params: { Bucket: target.bucket, Key: target.key, Body },
    partSize: PART_BYTES,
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
    throw sourceError === error ? error : failureOfUpload(error);
  } finally {
    signal.removeEventListener('abort', abort);
    source.destroy();
    client.destroy();
  }
}
