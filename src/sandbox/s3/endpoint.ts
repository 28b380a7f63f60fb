import { join } from 'node:path';
import { pipeline } from 'node:stream';
import type { Request, RequestHandler } from 'express';
import { passGate } from '../http/gate';
import { serve, type RunningServer } from '../http/listen';
import { Journal } from '../journal';
import { notFound, Refusal } from '../refusal';
import { ObjectStore, type StoredObject } from './objects';
import { runOperation, type S3Call, type S3Reply } from './operations';
import { element } from './wire';

interface EndpointOptions {
  journal: Journal;
  store: ObjectStore;
  /** Throws a refusal to keep a request out. */
  admit: (call: S3Call) => void;
  onStored?: (object: StoredObject) => void;
}

/** A path-style S3 endpoint. It does not verify signatures. */
export function s3Endpoint({ journal, store, admit, onStored }: EndpointOptions): RequestHandler {
  async function answer(request: Request): Promise<S3Reply> {
    try {
      const [, path = '', search] = /^([^?]*)\??(.*)$/.exec(request.originalUrl) ?? [];
      const [, bucket = '', ...segments] = decodeURIComponent(path).split('/');
      const call = { request, store, bucket, key: segments.join('/'), query: new URLSearchParams(search) };
      admit(call);
      const reply = await runOperation(call);
      if (reply.stored) onStored?.(reply.stored);
      return reply;
    } catch (error) {
      if (error instanceof URIError) return s3Error(new Refusal(400, 'InvalidURI', 'The path is badly encoded.'));
      return s3Error(error instanceof Refusal ? error : new Refusal(500, 'InternalError', String(error)));
    }
  }

  return async (request, response) => {
    const { status = 200, headers = {}, xml, stream } = await answer(request);
    journal.commit();
    await passGate(response);
    response.writeHead(status, { ...(xml && { 'content-type': 'application/xml' }), ...headers });
    // A reader that goes away is no fault of ours; the pipeline closes the file.
    if (stream) pipeline(stream, response, () => undefined);
    else response.end(xml);
  };
}

export function s3Error({ status, code, message }: Pick<Refusal, 'status' | 'code' | 'message'>): S3Reply {
  return { status, xml: element('Error', [element('Code', code), element('Message', message)]) };
}

/** The sandbox's S3 endpoint alone. It takes any credentials. */
export function startS3(options: { port: number; dataDir?: string; buckets: string[] }): Promise<RunningServer> {
  return serve(options, (folder) => {
    const journal = new Journal(options.dataDir && join(folder, 's3-journal.jsonl'));
    const admit = ({ bucket }: S3Call): void => {
      if (!options.buckets.includes(bucket)) notFound('NoSuchBucket', `The bucket ${bucket}`);
    };
    const store = new ObjectStore(journal, join(folder, 'objects'));
    return { handler: s3Endpoint({ journal, store, admit }), close: () => journal.close() };
  });
}
