import { randomUUID } from 'node:crypto';
import type { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import type { PutObjectCommandInput, S3, S3ServiceException } from '@aws-sdk/client-s3';
import type * as aws from '../network/aws';
import { checkKey, checkPrefix, consuming, inGroups, missingKey, SCRATCH, unusable } from './store';
import type { Store, StoredObject } from './store';

const SILENCE_TIMEOUT_MS = 60_000;
const CHECK_TIMEOUT_MS = 5_000;
const CONFLICT_ATTEMPTS = 5;
/** Most callers stop within this many keys, and a full page of 1,000 takes long to fetch and to parse. */
const FIRST_PAGE_KEYS = 128;
const WRITE_PROBE = 'probe-write';

export interface S3Encryption {
  algorithm?: PutObjectCommandInput['ServerSideEncryption'];
  kmsKeyId?: string;
}

const WRITE_ADVICE =
  'Check that the policy allows s3:PutObject. If the bucket demands encryption, set PERILFLOW_S3_ENCRYPTION.';

/** Each key is an object under one prefix of a bucket. Endpoint, region and credentials come from the AWS variables. */
export class S3Store implements Store {
  readonly location: string;
  private readonly root: string;
  private loaded?: Promise<S3>;
  private wasWriteDenied = false;

  constructor(
    private readonly bucket: string,
    prefix: string,
    private readonly encryption: S3Encryption = {},
  ) {
    this.location = prefix ? `s3://${bucket}/${prefix}` : `s3://${bucket}`;
    this.root = prefix && `${prefix}/`;
  }

  async put(key: string, body: Uint8Array | string): Promise<void> {
    await this.write(key, (s3, target) => s3.putObject({ ...target, Body: body }));
  }

  async putIfAbsent(key: string, body: Uint8Array | string): Promise<boolean> {
    const s3 = await this.client();
    const writer = randomUUID();
    for (let attempt = 1; ; attempt++) {
      try {
        await this.write(key, (_, target) =>
          s3.putObject({ ...target, Body: body, IfNoneMatch: '*', Metadata: { writer } }),
        );
        return true;
      } catch (error) {
        const { httpStatusCode, attempts = 1 } = replyOf(error);
        if (httpStatusCode === 412) {
          // After a lost reply, the object in the way may be the one that this very call wrote.
          const repeated = attempt > 1 || attempts > 1;
          return repeated && (await unlessMissing(s3.headObject(this.address(key))))?.Metadata?.writer === writer;
        }
        // S3 answers 409 while another conditional write of the key is under way.
        if (httpStatusCode !== 409 || attempt === CONFLICT_ATTEMPTS) throw error;
        await sleep(50 * attempt);
      }
    }
  }

  putStream(key: string, body: Readable): Promise<void> {
    return consuming(body, async () => {
      const { Upload } = await import('@aws-sdk/lib-storage');
      await this.write(key, (client, target) => new Upload({ client, params: { ...target, Body: body } }).done());
    });
  }

  async get(key: string): Promise<Buffer | undefined> {
    const body = await this.read(key);
    return body && buffer(body);
  }

  async open(key: string, range?: { start: number; end: number }): Promise<Readable> {
    const body = await this.read(key, range && `bytes=${range.start}-${range.end}`);
    if (!body) throw missingKey(this, key);
    return body;
  }

  async head(key: string): Promise<StoredObject | undefined> {
    const s3 = await this.client();
    const found = await unlessMissing(s3.headObject(this.address(key)));
    return found && describe(key, found.ContentLength, found.LastModified);
  }

  async *list(prefix: string): AsyncIterable<StoredObject> {
    checkPrefix(prefix);
    const s3 = await this.client();
    let token: string | undefined;
    do {
      const page = await s3.listObjectsV2({
        Bucket: this.bucket,
        Prefix: this.root + prefix,
        ContinuationToken: token,
        MaxKeys: token ? undefined : FIRST_PAGE_KEYS,
      });
      for (const { Key, Size, LastModified } of page.Contents ?? []) {
        // Consoles mark a folder with an empty object whose key ends in a slash.
        if (Key && !Key.endsWith('/')) yield describe(Key.slice(this.root.length), Size, LastModified);
      }
      token = page.NextContinuationToken;
    } while (token);
  }

  async delete(key: string): Promise<void> {
    const s3 = await this.client();
    await unlessMissing(s3.deleteObject(this.address(key)));
  }

  /** One call a key: S3's bulk delete demands a checksum header on which compatible servers disagree. */
  async deleteAll(prefix: string): Promise<void> {
    for await (const group of inGroups(this.list(prefix))) await Promise.all(group.map(({ key }) => this.delete(key)));
  }

  /** Tests a write only after one was denied, so that frequent checks do not pile up versions in a versioned bucket. */
  async check(): Promise<void> {
    try {
      const s3 = await this.client();
      await s3.listObjectsV2(
        { Bucket: this.bucket, Prefix: `${this.root}${SCRATCH}/`, MaxKeys: 1 },
        { abortSignal: AbortSignal.timeout(CHECK_TIMEOUT_MS) },
      );
      if (this.wasWriteDenied) await this.put(WRITE_PROBE, '');
    } catch (error) {
      const { name, message, code } = error as NodeJS.ErrnoException;
      const reason = name === 'AbortError' ? `no answer in ${CHECK_TIMEOUT_MS / 1000} s` : message || code || name;
      throw unusable(this, reason, error);
    }
  }

  private async write(key: string, send: (s3: S3, target: PutObjectCommandInput) => Promise<unknown>): Promise<void> {
    const { algorithm, kmsKeyId } = this.encryption;
    try {
      await send(await this.client(), { ...this.address(key), ServerSideEncryption: algorithm, SSEKMSKeyId: kmsKeyId });
      this.wasWriteDenied = false;
    } catch (error) {
      if (replyOf(error).httpStatusCode !== 403) throw error;
      this.wasWriteDenied = true;
      throw new Error(`A write was denied (${(error as Error).message}). ${WRITE_ADVICE}`, { cause: error });
    }
  }

  private async read(key: string, range?: string): Promise<Readable | undefined> {
    const s3 = await this.client();
    const found = await unlessMissing(s3.getObject({ ...this.address(key), Range: range }));
    return found?.Body as Readable | undefined;
  }

  private address(key: string) {
    checkKey(key);
    return { Bucket: this.bucket, Key: this.root + key };
  }

  private client(): Promise<S3> {
    return (this.loaded ??= createClient());
  }
}

/** The SDK is slow to load, so it is loaded on first use. */
async function createClient(): Promise<S3> {
  const { S3 } = await import('@aws-sdk/client-s3');
  const { AWS_ENDPOINT_URL_S3, AWS_ENDPOINT_URL, AWS_REGION, AWS_DEFAULT_REGION } = process.env;
  const endpoint = AWS_ENDPOINT_URL_S3 || AWS_ENDPOINT_URL || undefined;
  const { awsHandlerOptions } = require('../network/aws') as typeof aws;
  const handler = () => ({ requestHandler: awsHandlerOptions(SILENCE_TIMEOUT_MS) });
  // The SDK passes `clientConfig` to its credential providers. Without it, the SSO provider would not use our handler.
  const forCredentials = { clientConfig: handler() };
  return new S3({
    ...handler(),
    ...forCredentials,
    endpoint,
    forcePathStyle: endpoint !== undefined,
    // Compatible servers mostly have no regions, but a signature needs one.
    region: AWS_REGION || AWS_DEFAULT_REGION || (endpoint && 'us-east-1'),
    // With the default checksums, some compatible servers store the chunk framing as part of the object.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
  });
}

function describe(key: string, bytes = 0, modifiedAt = new Date()): StoredObject {
  return { key, bytes, modifiedAt };
}

function replyOf(error: unknown): S3ServiceException['$metadata'] {
  return (error as Partial<S3ServiceException>).$metadata ?? {};
}

async function unlessMissing<T>(call: Promise<T>): Promise<T | undefined> {
  try {
    return await call;
  } catch (error) {
    if (replyOf(error).httpStatusCode === 404 && (error as Error).name !== 'NoSuchBucket') return undefined;
    throw error;
  }
}
