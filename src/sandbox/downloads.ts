import { pipeline } from 'node:stream/promises';
import type { Request, RequestHandler, Response } from 'express';
import { fileNamed, type MadeFile } from './download-file';
import type { DownloadRule } from './faults';
import { passGate } from './http/gate';
import { signatureOf } from './jobs/view';
import { EXPOSURES_FILE } from './platform-api/job-view';
import { notFound } from './refusal';
import type { State } from './state';
import { describeEdits } from './tenant/bulk-edit';

const EXPIRED = '<Error><Code>AccessDenied</Code><Message>Request has expired</Message></Error>';
const PAGE = '<!DOCTYPE html><html><body><h1>Sandbox</h1>This page is not the file.</body></html>';
/**
 * The offset that a `corrupt` rule damages. It lies in the entry's data, in both the small ZIP and one of a chosen
 * size.
 */
const CORRUPTED_AT = 60;

function* chunksOf(file: MadeFile, start: number, stop: number, isCorrupt: boolean): Generator<Buffer> {
  for (let at = start; at < stop;) {
    const chunk = file.at(at).subarray(0, stop - at);
    const hit = CORRUPTED_AT - at;
    const isHit = isCorrupt && hit >= 0 && hit < chunk.length;
    yield isHit ? Buffer.from(chunk.map((byte, index) => (index === hit ? ~byte : byte))) : chunk;
    at += chunk.length;
  }
}

async function sendFile(request: Request, response: Response, file: MadeFile, etag: string, rule?: DownloadRule) {
  const heedsRange = rule?.action !== 'ignoreRange' && (request.get('if-range') ?? etag) === etag;
  const ranges = heedsRange ? request.range(file.bytes) : undefined;
  if (ranges === -1) return void response.status(416).set('content-range', `bytes */${file.bytes}`).end();
  const range = Array.isArray(ranges) && ranges.length === 1 ? ranges[0] : undefined;
  const { start, end } = range ?? { start: 0, end: file.bytes - 1 };
  if (range) response.status(206).set('content-range', `bytes ${start}-${end}/${file.bytes}`);
  response.set({ etag, 'accept-ranges': 'bytes', 'content-length': String(end + 1 - start) }).flushHeaders();

  const isCut = rule?.action === 'short' || rule?.action === 'stall';
  const stop = isCut ? Math.min(start + (rule.afterBytes ?? Math.floor((end + 1 - start) / 2)), end) : end + 1;
  // A reader may leave at any time.
  await pipeline(chunksOf(file, start, stop, rule?.action === 'corrupt'), response, { end: !isCut }).catch(
    () => undefined,
  );
  if (rule?.action === 'short') response.write('', () => request.socket.end());
}

/** Serves the links in job outputs. Like presigned links, they need no platform headers. */
export function downloads({ engine, faults }: State): RequestHandler<{ jobId: string; file: string }> {
  return async (request, response) => {
    const { jobId, file: name } = request.params;
    const job = engine.jobs.get(Number(jobId));
    const edits = name === EXPOSURES_FILE ? job?.outcome?.edits : undefined;
    if (!job || (!edits && job.outcome?.file !== name)) notFound('CLIENT-404', `The file ${name} of job ${jobId}`);
    await passGate(response);
    if (edits) return void response.json({ ...describeEdits(edits, ['platform']), referDownloadLink: false });

    const isExpired = job.expiredLinks !== undefined && request.query['X-Amz-Signature'] !== signatureOf(job);
    const rule = isExpired ? undefined : faults.forDownload(request.originalUrl);
    if (rule?.action === 'expire') job.expiredLinks = (job.expiredLinks ?? 0) + 1;
    if (isExpired || rule?.action === 'expire') return void response.status(403).type('xml').send(EXPIRED);
    if (rule?.action === 'html') return void response.type('html').send(PAGE);
    if (rule?.action === 'redirect') return response.redirect(rule.to ?? request.originalUrl);
    const file = fileNamed(name, jobId, job.rule.downloadBytes);
    await sendFile(request, response.attachment(name), file, `"${jobId}-${file.bytes}"`, rule);
  };
}
