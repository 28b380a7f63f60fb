import { quote } from '../../batch/problems';
import { isOpen, type TaskState } from '../../batch/state';
import { FileParts, readDownload } from '../../records/downloads';
import { BatchFinder } from '../batches/finder';
import type { Batch } from '../batches/reader';
import { Refused } from '../http/refusal';
import { route, type Route } from '../http/route';
import type { Parts } from '../parts';
import { taskOf } from '../views/common';

function noFile({ ledger }: Batch, task: TaskState): Refused {
  const name = quote(task.name);
  if (!taskOf(ledger, task).step.download) {
    return new Refused(404, 'NO-DOWNLOAD', `${name} has no file: it was not given "download": true.`);
  }
  const yet = isOpen(task.status) ? ' yet' : '';
  return new Refused(409, 'NOT-DOWNLOADED', `${name} has no file${yet}: it is ${task.status}.`);
}

export function downloadRoutes({ reader, options: { documents } }: Parts): Route[] {
  const find = new BatchFinder(reader, 'batch');
  return [
    route({
      method: 'get',
      path: '/platform/batch/v1/jobs/{jobId}/tasks/{taskId}/download',
      id: 'downloadFile',
      tag: 'Results',
      summary: 'Get the file of an export or a report',
      description: 'For a task with `download: true`. Its output gives the name, size and SHA-256 under `download`.',
      status: 200,
      reply: 'file',
      refusals: [409],
      async handle({ params }) {
        const batch = await find.batch(params.jobId);
        const task = find.task(batch, params.taskId);
        const { recordedAt, output } = task;
        const stored = recordedAt && output?.download && (await readDownload(documents, recordedAt));
        if (!stored) throw noFile(batch, task);
        const { name, bytes } = stored;
        const parts = new FileParts(documents.store, recordedAt, stored);
        // Check for missing parts now: once the reply has begun, an error can no longer be sent.
        if ((await parts.storedBytes()) !== bytes) {
          throw new Refused(404, 'NO-DOWNLOAD', `The store no longer has all of the file of ${quote(task.name)}.`);
        }
        return { file: { name, bytes, content: parts.read({ start: 0, end: bytes - 1 }) } };
      },
    }),
  ];
}
