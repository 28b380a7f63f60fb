import express, { type Request, type Response } from 'express';
import type { Json, JsonPath } from '../../batch/json';
import { LIMITS } from '../../batch/limits';
import { CODES } from '../../batch/problems';
import { readText, type Position } from '../text';
import { badRequest, Refused } from './refusal';

export interface Body {
  value: Json;
  locate?: (path: JsonPath) => Position | undefined;
}

// Whatever its stated type: curl calls JSON a form unless it is told otherwise.
const collect = express.raw({ type: () => true, limit: LIMITS.requestBytes });

function readBytes(request: Request): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    collect(request, request.res as Response, (error?: { status?: number; message?: string }) => {
      if (!error) return resolve(Buffer.isBuffer(request.body) ? request.body : Buffer.alloc(0));
      const tooLarge = `A request holds ${LIMITS.requestBytes / 1024 ** 2} MB at most. Split it, or import files.`;
      if (error.status === 413) return reject(new Refused(413, CODES.overLimit, tooLarge));
      reject(new Refused(400, CODES.unreadable, `The body cannot be read: ${error.message}.`));
    });
  });
}

/** The body as JSON, or as YAML if its type says so. `whenEmpty` makes it optional. */
export async function readBody(request: Request, whenEmpty?: Json): Promise<Body> {
  const bytes = await readBytes(request);
  if (bytes.length === 0 && whenEmpty !== undefined) return { value: whenEmpty };
  const reading = readText(bytes, /ya?ml/i.test(request.get('content-type') ?? '') ? 'yaml' : 'json');
  if (reading.problems) throw badRequest(reading.problems);
  return reading;
}
