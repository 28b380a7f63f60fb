import { z } from 'zod';
import { legacyRequestSchema } from '../../batch/request/schemas';
import { BatchFinder } from '../batches/finder';
import { recordsOf } from '../batches/task-records';
import { route, type Route } from '../http/route';
import { filterOf, orderOf, workflowQuery } from '../lists/workflow-query';
import { WORKFLOW_EXAMPLES } from '../openapi/examples';
import type { Parts } from '../parts';
import { legacyListReply, legacyReadReply, legacyWorkflowReply } from '../replies';
import { startQuery } from '../requests';
import { operationDetailOf, workflowOf } from '../views/workflow';

const WORKFLOWS = '/riskmodeler/v1/workflows';
const WORKFLOW = `${WORKFLOWS}/{workflowId}`;
const tag = 'Legacy workflows';

export function workflowRoutes({ intake, list, reader, steerer, options }: Parts): Route[] {
  const find = new BatchFinder(reader, 'legacy');
  return [
    route({
      method: 'post',
      path: WORKFLOWS,
      id: 'createWorkflow',
      tag,
      summary: 'Start a user-defined workflow',
      body: { schema: legacyRequestSchema, examples: WORKFLOW_EXAMPLES },
      query: startQuery,
      startsBatch: true,
      status: 202,
      reply: legacyWorkflowReply,
      async handle(call) {
        const batch = await intake.submit(call, 'legacy');
        return { location: `${WORKFLOWS}/${batch.header.id}`, body: workflowOf(batch) };
      },
    }),
    route({
      method: 'get',
      path: WORKFLOWS,
      id: 'listWorkflows',
      tag,
      summary: 'List the batches of both dialects',
      query: workflowQuery,
      status: 200,
      reply: legacyListReply,
      async handle({ query }) {
        const { batches, total } = await list.pageWithTotal({ ...query, test: filterOf(query), order: orderOf(query) });
        return { body: { totalMatchCount: total, workflows: batches.map(workflowOf) } };
      },
    }),
    route({
      method: 'get',
      path: WORKFLOW,
      id: 'getWorkflow',
      tag,
      summary: 'Read a workflow, or one operation of it',
      description: "For one operation, put its `jobs[].id` or `taskId` in the path, and the workflow's id in `parent`.",
      query: z.object({
        parent: z
          .string()
          .meta({ pattern: '^[0-9]+$' })
          .optional()
          .describe("The workflow's id, when the path names an operation."),
      }),
      status: 200,
      reply: legacyReadReply,
      async handle({ params, query }) {
        const batch = await find.batch(query.parent ?? params.workflowId, { toShow: true });
        if (query.parent === undefined) return { body: workflowOf(batch) };
        const task = find.task(batch, params.workflowId);
        return { body: operationDetailOf(batch, task, await recordsOf(batch, task, options.documents)) };
      },
    }),
    route({
      method: 'delete',
      path: WORKFLOW,
      id: 'cancelWorkflow',
      tag,
      summary: 'Cancel a workflow',
      status: 202,
      refusals: [409],
      async handle({ params, caller }) {
        await steerer.cancel(await find.batchToChange(params.workflowId, caller, { toCancel: true }), caller);
        return {};
      },
    }),
  ];
}
