import { randomUUID } from 'node:crypto';
import { textAt } from '../batch/json';
import { CANCEL_BODIES, isMisspelt } from '../platform/cancel';
import { endingOf, idOf, isLegacy } from '../platform/job-status';
import type { BoundedClient } from './bounded-client';
import type { Observation } from './findings';
import type { JobList } from './job-lists';

/** The only calls of the doctor that are not reads. Each runs only under its own flag, and neither starts a job. */

/** The platform understood a cancel, and refused it for the job's status or type. */
const UNDERSTOOD = ['JOB-602', 'JOB-609'];

/** Leaves one or two empty import folders. */
export async function tryRequestId(client: BoundedClient): Promise<Observation> {
  const properties = { fileExtension: 'csv', fileTypes: ['accountsFile', 'locationsFile'] };
  const call = { body: { folderType: 'MRI', properties }, requestId: randomUUID() };
  const create = () => client.trial(() => client.send('POST', '/platform/import/v1/folders', call));
  const first = await create();
  const folderId = textAt(first.value?.body, 'folderId');
  if (folderId === undefined) return [undefined, first.trouble ?? 'the reply names no folder'];
  const second = await create();
  if (second.trouble) return [second.failure?.isFinal ? false : undefined, `the repeat: ${second.trouble}`];
  return textAt(second.value?.body, 'folderId') === folderId ? [true] : [false, 'the repeat made another'];
}

/** Asks to cancel a job that has ended. It prefers a cancelled or failed one, in case the platform obeys. */
export async function tryCancel(client: BoundedClient, lists: JobList[]): Promise<Observation> {
  const jobs = lists.filter((list) => !isLegacy(list)).flatMap(({ path, rows }) => rows.map((row) => ({ path, row })));
  const [job] = ['CANCELLED', 'FAILED', 'FINISHED'].flatMap((ending) =>
    jobs.filter(({ row }) => endingOf(row) === ending),
  );
  if (!job) return [undefined, 'there is none'];
  const path = `${job.path}/${encodeURIComponent(idOf(job.row) ?? '')}`;
  for (const body of CANCEL_BODIES) {
    const [field] = Object.keys(body);
    const { failure, trouble = 'accepted' } = await client.trial(() => client.send('PATCH', path, { body }));
    if (failure && UNDERSTOOD.includes(failure.reason.code)) return [true, `by the field ${field}`];
    if (!failure || !isMisspelt(failure)) return [undefined, `${field}: ${trouble}`];
    // Workers try the other spelling only after a 400.
    if (failure.status !== 400) return [false, `${field}: ${trouble}`];
  }
  return [false, 'neither field is known'];
}
