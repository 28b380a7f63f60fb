import { z } from 'zod';
import { resultsSchema } from '../../batch/request/schemas';
import { checkMayChange } from '../access';
import { BatchFinder } from '../batches/finder';
import { route, type Route } from '../http/route';
import type { Parts } from '../parts';
import { queryFlag } from '../requests';
import { resultListReply, resultsStatusReply } from '../result-replies';

const RESULTS = '/platform/batch/v1/jobs/{jobId}/results';
const tag = 'Results';

const rowsQuery = z.object({
  analyses: z
    .string()
    .regex(/^\d+(,\d+)*$/, { error: 'Use ids of analyses, with commas between them.' })
    .optional()
    .describe('Only these, by id, with commas between them.'),
  curves: queryFlag.optional().describe('Adds enough points of each curve to draw it.'),
});

export function resultRoutes({ checker, reader, results }: Parts): Route[] {
  const find = new BatchFinder(reader, 'batch');
  return [
    route({
      method: 'get',
      path: RESULTS,
      id: 'listResults',
      tag,
      summary: "List the losses of a batch's analyses",
      description: 'One row for each analysis and perspective that has been read so far.',
      query: rowsQuery,
      status: 200,
      reply: resultListReply,
      async handle({ params, query }) {
        const ids = query.analyses?.split(',').map(Number);
        return { body: await results.rowsOf(await find.batch(params.jobId), { ids, withCurves: query.curves }) };
      },
    }),
    route({
      method: 'get',
      path: `${RESULTS}/status`,
      id: 'getResultsStatus',
      tag,
      summary: 'Tell which losses are missing, and why',
      status: 200,
      reply: resultsStatusReply,
      handle: async ({ params }) => ({ body: await results.statusOf(await find.batch(params.jobId)) }),
    }),
    route({
      method: 'post',
      path: RESULTS,
      id: 'fetchResults',
      tag,
      summary: 'Read losses that are missing, or other ones',
      description: 'It starts no job. What the body leaves out stays as it was last asked for.',
      body: {
        schema: resultsSchema,
        examples: { 'What is missing': {}, 'Net losses too': { perspectives: ['GU', 'GR', 'RL'] } },
        isOptional: true,
      },
      status: 202,
      refusals: [409],
      async handle({ params, caller, readBody }) {
        const batch = await find.batch(params.jobId);
        checkMayChange(caller, batch.header);
        await results.fetch(batch, await checker.wantedResultsOf(await readBody(), caller));
        return {};
      },
    }),
  ];
}
