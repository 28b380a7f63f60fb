import { z } from 'zod';
import { legacyRequestSchema } from '../../batch/request/schemas';
import type { BatchSummary } from '../../batch/summary';
import { readSort } from '../batches/filter';
import { BATCH_FIELDS, pageOf, paging } from '../batches/listing';
import { route, type Route } from '../http/route';
import type { Parts } from '../parts';
import { legacyListReply, legacyOperationDetailReply, legacyWorkflowReply } from '../replies';
import { operationOf, workflowOf } from '../views/workflow';

const WORKFLOWS = '/riskmodeler/v1/workflows';
const WORKFLOW = `${WORKFLOWS}/{workflowId}`;
const tag = 'Legacy workflows';
const DAY_MS = 24 * 60 * 60_000;

const SORT_NAMES: Record<string, string> = {
  id: 'jobId',
  workflowname: 'name',
  workflowtype: 'type',
  submittime: 'submittedAt',
  starttime: 'startedAt',
  endtime: 'endedAt',
};

const commaList = z
  .string()
  .transform((text) =>
    text
      .split(',')
      .map((one) => one.trim().toLowerCase())
      .filter(Boolean),
  )
  .optional();
const moment = z
  .string()
  .refine((text) => !Number.isNaN(Date.parse(text)), 'Use a date or a time, as in 2027-01-31.')
  .optional();

const listQuery = z.object({
  ids: commaList.describe('Separated by commas.'),
  status: commaList,
  workflowtype: commaList,
  workflowname: z.string().optional().describe('Any part of the name.'),
  username: z.string().optional(),
  from: moment.describe('The earliest time of submission.'),
  to: moment.describe('The latest; a date includes its whole day.'),
  sortby: z.string().default('submitTime'),
  sortorder: z
    .string()
    .regex(/^([Aa][Ss][Cc]|[Dd][Ee][Ss][Cc])$/, 'Use ASC or DESC.')
    .default('DESC'),
  ...paging,
});

function matches(row: BatchSummary, query: z.output<typeof listQuery>): boolean {
  const { ids, status, workflowtype, workflowname = '', username, from, to } = query;
  const isAmong = (wanted: string[] | undefined, own: string) => !wanted || wanted.includes(own.toLowerCase());
  const latest = to === undefined ? Infinity : Date.parse(to) + (/^[\d-]+$/.test(to) ? DAY_MS - 1 : 0);
  return (
    isAmong(ids, row.id) &&
    isAmong(status, row.status) &&
    isAmong(workflowtype, 'BATCH') &&
    isAmong(username === undefined ? undefined : [username.toLowerCase()], row.startedBy.name) &&
    row.name.toLowerCase().includes(workflowname.toLowerCase()) &&
    row.submittedAt >= (from === undefined ? 0 : Date.parse(from)) &&
    row.submittedAt <= latest
  );
}

export function workflowRoutes({ batches, reader, temporal }: Parts): Route[] {
  return [
    route({
      ...{ method: 'post', path: WORKFLOWS, id: 'createWorkflow', tag, summary: 'Start a user-defined workflow' },
      ...{ body: { schema: legacyRequestSchema }, startsBatch: true, status: 202, reply: legacyWorkflowReply },
      async handle({ request, caller }) {
        const batch = await batches.submit(request, 'legacy', caller);
        return { location: `${WORKFLOWS}/${batch.header.id}`, body: workflowOf(batch) };
      },
    }),
    route({
      ...{ method: 'get', path: WORKFLOWS, id: 'listWorkflows', tag, summary: 'List the batches of both dialects' },
      ...{ query: listQuery, status: 200, reply: legacyListReply },
      async handle({ query }) {
        const { sortby, sortorder, ids } = query;
        const field = Object.entries(SORT_NAMES).find(([name]) => name === sortby.toLowerCase())?.[1] ?? sortby;
        const compare = readSort(`${field} ${sortorder}`, BATCH_FIELDS, 'sortby');
        const rows = (await reader.summaries(ids)).filter((row) => matches(row, query));
        const page = await Promise.all(pageOf(rows, compare, query).map(({ id }) => reader.read(id)));
        const workflows = page.flatMap((batch) => (batch ? workflowOf(batch) : []));
        return { body: { totalMatchCount: rows.length, workflows } };
      },
    }),
    route({
      ...{ method: 'get', path: WORKFLOW, id: 'getWorkflow', tag, summary: 'Read a workflow, or one operation of it' },
      query: z.object({
        parent: z.string().optional().describe("The workflow's id, when the path names an operation."),
      }),
      ...{ status: 200, reply: z.union([legacyWorkflowReply, legacyOperationDetailReply]), refusals: [404] },
      async handle({ params, query }) {
        const batch = await batches.find(query.parent ?? params.workflowId, 'legacy');
        if (query.parent === undefined) return { body: workflowOf(batch) };
        const task = batches.findTask(batch, params.workflowId);
        const { request, subTasks } = await batches.recordsOf(batch, task);
        return { body: { ...operationOf(batch, task), input: request?.body, request, jobs: subTasks } };
      },
    }),
    route({
      ...{ method: 'delete', path: WORKFLOW, id: 'cancelWorkflow', tag, summary: 'Cancel a workflow' },
      ...{ status: 202, refusals: [404, 409] },
      async handle({ params, caller }) {
        const { header } = await batches.findToChange(params.workflowId, 'legacy', caller);
        await temporal.cancel(header.id);
        return {};
      },
    }),
  ];
}
