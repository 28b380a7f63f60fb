import express, { type Request, type Response } from 'express';
import { LIMITS } from '../../batch/limits';
import { CODES } from '../../batch/problems';
import type { RequestText } from '../planning/sources';
import { Refused } from './refusal';

// Takes any content type, since curl labels JSON as a form unless it is told otherwise.
const collect = express.raw({ type: () => true, limit: LIMITS.requestBytes });

function tooLarge(): Refused {
  const message = `A request holds ${LIMITS.requestBytes / 1024 ** 2} MB at most. Split it, or import files.`;
  return new Refused(413, CODES.overLimit, message);
}

function readBytes(request: Request): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    // Express reports a body that is too large only once all of it has come, however long that takes.
    if (Number(request.get('content-length')) > LIMITS.requestBytes) return reject(tooLarge());
    let bytes = 0;
    request.on('data', function measure({ length }: Buffer) {
      if ((bytes += length) <= LIMITS.requestBytes) return;
      request.off('data', measure);
      reject(tooLarge());
    });
    collect(request, request.res as Response, (error?: { status?: number; message?: string }) => {
      if (!error) resolve(Buffer.isBuffer(request.body) ? request.body : Buffer.alloc(0));
      else if (error.status === 413) reject(tooLarge());
      else reject(new Refused(400, CODES.unreadable, `The body cannot be read: ${error.message}.`));
    });
  });
}

/** The body is JSON, or YAML if its type says so. */
export async function readBody(request: Request, isOptional: boolean): Promise<RequestText> {
  const bytes = await readBytes(request);
  if (bytes.length === 0 && isOptional) return { bytes: Buffer.from('{}'), format: 'json' };
  return { bytes, format: /ya?ml/i.test(request.get('content-type') ?? '') ? 'yaml' : 'json' };
}
