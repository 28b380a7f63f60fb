import { route, type Route } from '../http/route';
import { BATCH_EXAMPLES, CYCLE_EXAMPLES, WORKFLOW_EXAMPLES } from '../openapi/examples';
import type { Parts } from '../parts';
import { planReply } from '../replies';
import { anyRequestSchema, planQuery } from '../requests';

export function planRoutes({ intake }: Parts): Route[] {
  return [
    route({
      method: 'post',
      path: '/v1/plans',
      id: 'plan',
      tag: 'Files and plans',
      summary: 'Check a cycle or a request of either dialect, and show what it would do',
      description:
        'Nothing starts, and without `names` the platform is not called. `sha256:<hex>` may stand for a file id.',
      query: planQuery,
      body: {
        schema: anyRequestSchema,
        examples: { ...BATCH_EXAMPLES, ...WORKFLOW_EXAMPLES, ...CYCLE_EXAMPLES },
        takesWorkbook: true,
      },
      status: 200,
      reply: planReply,
      refusals: [404, 409],
      handle: async (call) => ({ body: await intake.preview(call) }),
    }),
  ];
}
