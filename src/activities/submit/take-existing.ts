import { randomUUID } from 'node:crypto';
import { traitsOf } from '../../batch/lost-job';
import { thingsNamed } from '../../platform/job-list';
import type { TaskRecord } from '../../records/task-records';
import { tryAgain } from '../failures';
import type { Services } from '../services';
import type { SendOrder } from './send';

/** Where a thing of the same name serves as well as a new one, records that as the task's, and sends nothing. */
export async function takeExisting(order: SendOrder, { platform, records }: Services): Promise<TaskRecord | undefined> {
  const { lists, noun, name = '', takesExisting } = traitsOf(order);
  const [thing] = takesExisting && noun ? await thingsNamed(platform, lists[0] ?? '', noun, name) : [];
  if (!thing) return undefined;
  const ref = { batchId: order.batch.id, taskId: order.taskId };
  const before = await records.read(ref);
  if (before?.submission.job) return before;
  const request = { method: 'POST', path: order.path, body: order.body } as const;
  const submission = { request, key: randomUUID(), inDoubt: false, sentAt: Date.now(), job: thing.job };
  const record = await records.write(ref, before, submission);
  if (!record) throw tryAgain({ code: 'OVERTAKEN', message: 'Another attempt is sending this.' }, 0);
  return record;
}
