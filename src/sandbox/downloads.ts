import type { RequestHandler } from 'express';
import { strToU8, zipSync } from 'fflate';
import { passGate } from './http/gate';
import { EXPOSURES_FILE } from './platform-api/job-view';
import { notFound } from './refusal';
import type { State } from './state';
import { describeEdits } from './tenant/bulk-edit';

export const NOTICE =
  'This is the Perilflow sandbox, not the platform. It runs no model, so this file holds no losses.';

/** Serves the links in job outputs. Like presigned links, they need no platform headers. */
export function downloads({ engine }: State): RequestHandler<{ jobId: string; file: string }> {
  return async ({ params: { jobId, file } }, response) => {
    const outcome = engine.jobs.get(Number(jobId))?.outcome;
    const edits = file === EXPOSURES_FILE ? outcome?.edits : undefined;
    if (!edits && outcome?.file !== file) notFound('CLIENT-404', `The file ${file} of job ${jobId}`);
    await passGate(response);
    if (edits) response.json({ ...describeEdits(edits, ['platform']), referDownloadLink: false });
    else if (file.endsWith('.json')) response.json({ sandbox: true, jobId, notice: NOTICE });
    else response.attachment(file).send(Buffer.from(zipSync({ 'SANDBOX.txt': strToU8(`${NOTICE}\n`) })));
  };
}
