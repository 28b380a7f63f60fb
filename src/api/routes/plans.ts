import { z } from 'zod';
import { previewOf } from '../../batch/preview';
import { dialectOfRequest } from '../../batch/request/read-request';
import { batchRequestSchema, legacyRequestSchema } from '../../batch/request/schemas';
import { readBody } from '../http/body';
import { route, type Route } from '../http/route';
import type { Parts } from '../parts';
import { planReply, type BatchPlan } from '../replies';

export function planRoutes({ batches }: Parts): Route[] {
  return [
    route({
      ...{ method: 'post', path: '/v1/plans', id: 'plan', tag: 'Files and plans' },
      summary: 'Check a request of either dialect and show what it would do; nothing starts',
      ...{ body: { schema: z.union([batchRequestSchema, legacyRequestSchema]) }, status: 200, reply: planReply },
      async handle({ request, caller }) {
        const body = await readBody(request);
        return { body: previewOf(await batches.check(body, dialectOfRequest(body.value), caller)) satisfies BatchPlan };
      },
    }),
  ];
}
