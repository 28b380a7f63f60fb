import { z } from 'zod';
import { PAUSE_SIGNAL, PRIORITY_SIGNAL } from '../../batch/contract';
import { Findings } from '../../batch/problems';
import { readFields } from '../../batch/request/fields';
import { batchRequestSchema, retryRequestSchema } from '../../batch/request/schemas';
import { PRIORITIES } from '../../batch/state';
import { readFilter, readSort } from '../batches/filter';
import { BATCH_FIELDS, pageOf, paging } from '../batches/listing';
import type { Batch } from '../batches/reader';
import { readBody } from '../http/body';
import { badRequest, Refused } from '../http/refusal';
import { route, type Route } from '../http/route';
import type { Parts } from '../parts';
import { jobReply, jobRowReply, reportViewReply, taskDetailReply } from '../replies';
import { jobOf, jobRowOf, jobTaskOf, reportViewRepliesOf } from '../views/job';

const JOBS = '/platform/batch/v1/jobs';
const JOB = `${JOBS}/{jobId}`;
const tag = 'Batch jobs';

/** The vendor does not publish these spellings, so case, spaces and the single L are all taken. */
const spelt = <Word extends string>(words: readonly Word[], tidy: (given: string) => string) =>
  z.preprocess(
    (given) => (typeof given === 'string' ? tidy(given) : given),
    z.enum(words, { error: `Use ${words.join(', ')}.` }),
  );

const changeSchema = z.strictObject({
  status: spelt(['CANCELLED'], (given) => given.trim().replace(/^cancel(l?ed|_requested)?$/i, 'CANCELLED')).optional(),
  priority: spelt(PRIORITIES, (given) => given.toLowerCase().replace(/[\s_-]/g, '')).optional(),
});

export function jobRoutes({ batches, reader, temporal, temporalUrlOf }: Parts): Route[] {
  const job = (batch: Batch) => jobOf(batch, temporalUrlOf(batch.header.id));
  const started = (batch: Batch) => ({ location: `${JOBS}/${batch.header.id}`, body: job(batch) });
  const pausing = (action: string, paused: boolean, summary: string) =>
    route({
      ...{ method: 'post', path: `${JOB}/${action}`, id: `${action}Job`, tag, summary },
      ...{ status: 202, refusals: [404, 409] },
      async handle({ params, caller }) {
        const { header } = await batches.findToChange(params.jobId, 'batch', caller);
        await temporal.signal(header.id, PAUSE_SIGNAL, paused);
        return {};
      },
    });

  return [
    route({
      ...{ method: 'post', path: JOBS, id: 'createJob', tag, summary: 'Start a batch job' },
      ...{ body: { schema: batchRequestSchema }, startsBatch: true, status: 201, reply: jobReply },
      handle: async ({ request, caller }) => started(await batches.submit(request, 'batch', caller)),
    }),
    route({
      ...{ method: 'get', path: JOBS, id: 'listJobs', tag, summary: 'List the batches of both dialects' },
      query: z.object({
        filter: z.string().optional().describe('For instance: status = "FAILED" AND name LIKE "Renewal*"'),
        sort: z.string().default('submittedAt DESC'),
        ...paging,
      }),
      ...{ status: 200, reply: z.array(jobRowReply) },
      async handle({ query }) {
        const [test, compare] = [readFilter(query.filter, BATCH_FIELDS), readSort(query.sort, BATCH_FIELDS)];
        return { body: pageOf((await reader.summaries()).filter(test), compare, query).map(jobRowOf) };
      },
    }),
    route({
      ...{ method: 'get', path: JOB, id: 'getJob', tag, summary: 'Read a batch' },
      ...{ status: 200, reply: jobReply, refusals: [404] },
      handle: async ({ params }) => ({ body: job(await batches.find(params.jobId, 'batch')) }),
    }),
    route({
      ...{ method: 'patch', path: JOB, id: 'changeJob', tag, summary: 'Cancel a batch, or set its priority' },
      ...{ body: { schema: changeSchema }, status: 202, refusals: [404, 409] },
      async handle({ request, params, caller }) {
        const { value, locate } = await readBody(request, {});
        const findings = new Findings();
        const { status, priority } = readFields(changeSchema, value, [], findings);
        if (findings.problems.length > 0) throw badRequest(findings.problems, locate);
        if (status && priority) throw new Refused(400, 'JOB-601', 'Give "status" or "priority", not both.');
        if (!status && !priority) throw new Refused(400, 'JOB-608', 'Give "status": "CANCELLED", or a "priority".');
        const { header } = await batches.findToChange(params.jobId, 'batch', caller);
        await (priority ? temporal.signal(header.id, PRIORITY_SIGNAL, priority) : temporal.cancel(header.id));
        return {};
      },
    }),
    route({
      ...{ method: 'get', path: `${JOB}/tasks/{taskId}`, id: 'getTask', tag },
      summary: 'Read one task, by its id or its label, with the request as it was sent',
      ...{ status: 200, reply: taskDetailReply, refusals: [404] },
      async handle({ params }) {
        const batch = await batches.find(params.jobId, 'batch');
        const task = batches.findTask(batch, params.taskId);
        return { body: { ...jobTaskOf(batch, task), ...(await batches.recordsOf(batch, task)) } };
      },
    }),
    route({
      ...{ method: 'post', path: `${JOB}/retry`, id: 'retryJob', tag },
      summary: 'Start a batch that does what an ended one left undone',
      body: { schema: retryRequestSchema, isOptional: true },
      ...{ startsBatch: true, status: 201, reply: jobReply, refusals: [404, 409] },
      handle: async ({ request, params, caller }) => started(await batches.retry(request, params.jobId, caller)),
    }),
    pausing('pause', true, 'Start nothing new; open jobs go on'),
    pausing('resume', false, 'Let a paused batch go on'),
    route({
      ...{ method: 'get', path: `${JOB}/reportviews`, id: 'listReportViews', tag },
      summary: 'What the batch produced for each account that it created',
      ...{ status: 200, reply: z.array(reportViewReply), refusals: [404] },
      handle: async ({ params }) => ({ body: reportViewRepliesOf(await batches.find(params.jobId, 'batch')) }),
    }),
  ];
}
