import { route, type Route } from '../http/route';
import { BATCH_EXAMPLES, WORKFLOW_EXAMPLES } from '../openapi/examples';
import type { Parts } from '../parts';
import { planReply } from '../replies';
import { anyRequestSchema } from '../requests';

export function planRoutes({ checker }: Parts): Route[] {
  return [
    route({
      method: 'post',
      path: '/v1/plans',
      id: 'plan',
      tag: 'Files and plans',
      summary: 'Check a request of either dialect, and show what it would do',
      description: 'Nothing starts, and the platform is not called.',
      body: { schema: anyRequestSchema, examples: { ...BATCH_EXAMPLES, ...WORKFLOW_EXAMPLES } },
      status: 200,
      reply: planReply,
      async handle({ caller, readBody }) {
        return { body: await checker.previewOf(await readBody(), caller) };
      },
    }),
  ];
}
