import { z } from 'zod';
import { workflowIdOf } from '../../batch/contract';
import { batchRequestSchema, retryRequestSchema } from '../../batch/request/schemas';
import { checkMayChange } from '../access';
import { BatchFinder } from '../batches/finder';
import type { Batch } from '../batches/reader';
import { recordsOf } from '../batches/task-records';
import { prefixOf } from '../http/prefix';
import { route, type Call, type Route } from '../http/route';
import { FIELD_NAMES } from '../lists/fields';
import { readFilter } from '../lists/filter';
import { paging } from '../lists/paging';
import { readSort } from '../lists/sort';
import {
  APPROVAL_EXAMPLES,
  BATCH_EXAMPLES,
  CHANGE_EXAMPLES,
  CYCLE_EXAMPLES,
  RETRY_EXAMPLES,
} from '../openapi/examples';
import type { ApiOptions, Parts } from '../parts';
import { jobListReply, jobReply, reportViewListReply, taskDetailReply } from '../replies';
import { approvalSchema, cycleRequestSchema, jobChangeSchema, startQuery } from '../requests';
import { jobOf, jobRowOf, jobTaskOf, reportViewRepliesOf } from '../views/job';

const JOBS = '/platform/batch/v1/jobs';
const JOB = `${JOBS}/{jobId}`;
const tag = 'Batch jobs';

const listQuery = z.object({
  filter: z.string().optional().describe('For instance `status = "FAILED" AND name LIKE "Renewal*"`.'),
  sort: z.string().default('submittedAt DESC').describe('One field, and then ASC or DESC.'),
  ...paging,
});

function temporalUrlOf({ header }: Batch, { temporalUiUrl, client }: ApiOptions): string | undefined {
  const namespace = encodeURIComponent(client.options.namespace);
  return temporalUiUrl && `${temporalUiUrl}/namespaces/${namespace}/workflows/${workflowIdOf(header.id)}`;
}

export function jobRoutes({ approvals, checker, intake, list, reader, steerer, options }: Parts): Route[] {
  const find = new BatchFinder(reader, 'batch');
  const job = (batch: Batch) => jobOf(batch, temporalUrlOf(batch, options));
  const started = (batch: Batch) => ({ location: `${JOBS}/${batch.header.id}`, body: job(batch) });
  const setPaused = async ({ params, caller }: Call, paused: boolean) => {
    await steerer.setPaused(await find.batchToChange(params.jobId, caller), paused, caller);
    return {};
  };

  return [
    route({
      method: 'post',
      path: JOBS,
      id: 'createJob',
      tag,
      summary: 'Start a batch job',
      description: 'Poll the `Location` until `status` is FINISHED, FAILED or CANCELLED.',
      body: { schema: batchRequestSchema, examples: BATCH_EXAMPLES },
      query: startQuery,
      startsBatch: true,
      status: 201,
      reply: jobReply,
      handle: async (call) => started(await intake.submit(call, 'batch')),
    }),
    route({
      method: 'post',
      path: '/v1/cycles',
      id: 'createCycle',
      tag: 'Cycles',
      summary: 'Start a cycle',
      description: 'It becomes an ordinary batch job. A refusal names the cell or the line of each problem.',
      body: { schema: cycleRequestSchema, examples: CYCLE_EXAMPLES, takesWorkbook: true },
      query: startQuery,
      startsBatch: true,
      status: 201,
      reply: jobReply,
      handle: async (call) => started(await intake.submit(call, 'cycle')),
    }),
    route({
      method: 'get',
      path: JOBS,
      id: 'listJobs',
      tag,
      summary: 'List the batches of both dialects',
      description: `\`filter\` and \`sort\` know the fields ${FIELD_NAMES.join(', ')}.`,
      query: listQuery,
      status: 200,
      reply: jobListReply,
      async handle({ query }) {
        const [test, order] = [readFilter(query.filter), readSort(query.sort)];
        return { body: (await list.page({ ...query, test, order })).map(jobRowOf) };
      },
    }),
    route({
      method: 'get',
      path: JOB,
      id: 'getJob',
      tag,
      summary: 'Read a batch',
      status: 200,
      reply: jobReply,
      handle: async ({ params }) => ({ body: job(await find.batch(params.jobId, { toShow: true })) }),
    }),
    route({
      method: 'patch',
      path: JOB,
      id: 'changeJob',
      tag,
      summary: 'Cancel a batch, or set its priority',
      description:
        "Both reach the batch's open jobs on the platform. An ended batch can be cancelled while its jobs go on.",
      body: { schema: jobChangeSchema, examples: CHANGE_EXAMPLES },
      status: 202,
      refusals: [409],
      async handle({ params, caller, readBody }) {
        const change = await checker.changeOf(await readBody(), caller);
        const batch = await find.batchToChange(params.jobId, caller, { toCancel: change === 'CANCELLED' });
        await (change === 'CANCELLED' ? steerer.cancel(batch, caller) : steerer.setPriority(batch, change, caller));
        return {};
      },
    }),
    route({
      method: 'get',
      path: `${JOB}/tasks/{taskId}`,
      id: 'getTask',
      tag,
      summary: 'Read one task, with its request as it was sent',
      status: 200,
      reply: taskDetailReply,
      async handle({ params }) {
        const batch = await find.batch(params.jobId);
        const task = find.task(batch, params.taskId);
        return { body: { ...jobTaskOf(batch, task), ...(await recordsOf(batch, task, options.documents)) } };
      },
    }),
    route({
      method: 'post',
      path: `${JOB}/tasks/{taskId}/approval`,
      id: 'answerApproval',
      tag,
      summary: 'Approve or reject a task that waits',
      description: 'The first answer stands, and the same answer may be given again. A rejection fails the task.',
      body: { schema: approvalSchema, examples: APPROVAL_EXAMPLES },
      status: 202,
      refusals: [409],
      async handle({ params, caller, readBody }) {
        checkMayChange(caller, (await find.batch(params.jobId)).header);
        const answer = await checker.approvalOf(await readBody(), caller);
        // Read again, since the body may have been long in coming.
        const batch = await find.batch(params.jobId);
        await approvals.answer(batch, find.task(batch, params.taskId), answer, caller);
        return {};
      },
    }),
    route({
      method: 'post',
      path: `${JOB}/retry`,
      id: 'retryJob',
      tag,
      summary: 'Start a batch that does what an ended one left undone',
      body: { schema: retryRequestSchema, examples: RETRY_EXAMPLES, isOptional: true },
      startsBatch: true,
      status: 201,
      reply: jobReply,
      refusals: [409],
      handle: async (call) =>
        started(await intake.retry(call, await find.batchToRetry(call.params.jobId, call.caller))),
    }),
    route({
      method: 'post',
      path: `${JOB}/pause`,
      id: 'pauseJob',
      tag,
      summary: 'Start nothing new; open jobs go on',
      status: 202,
      refusals: [409],
      handle: (call) => setPaused(call, true),
    }),
    route({
      method: 'post',
      path: `${JOB}/resume`,
      id: 'resumeJob',
      tag,
      summary: 'Let a paused batch go on',
      status: 202,
      refusals: [409],
      handle: (call) => setPaused(call, false),
    }),
    route({
      method: 'get',
      path: `${JOB}/reportviews`,
      id: 'listReportViews',
      tag,
      summary: 'List what the batch produced for each account that it created',
      status: 200,
      reply: reportViewListReply,
      async handle({ params, request }) {
        const batch = await find.batch(params.jobId);
        return { body: reportViewRepliesOf(batch, `${prefixOf(request)}${JOBS}/${batch.header.id}/results`) };
      },
    }),
  ];
}
