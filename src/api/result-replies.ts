import { z } from 'zod';
import { causeReply, wantedResultsReply } from './replies';

/** The shapes of the replies about losses. */

const byCurve = <Value extends z.ZodType>(value: Value) => z.object({ oep: value, aep: value });
const lossByPeriod = z.record(z.string(), z.number()).meta({ examples: [{ 100: 812_400.5, 250: 1_290_310.25 }] });
// Shown as a plain list, because many tools cannot read a tuple.
const point = z
  .tuple([z.number(), z.number()])
  .meta({ prefixItems: undefined, items: { type: 'number' }, minItems: 2, maxItems: 2 });

export const resultRowReply = z
  .object({
    task: z.string(),
    analysisId: z.int(),
    name: z.string().describe('Of the analysis, on the platform.'),
    edm: z.string().optional(),
    isGroup: z.boolean(),
    perspective: z.string(),
    currency: z.string().optional(),
    aal: z.number().optional().describe('The average annual loss.'),
    stdDev: z.number().optional(),
    oep: lossByPeriod.describe('The occurrence loss by return period. A period beyond the curve is absent.'),
    aep: lossByPeriod.describe('The aggregate loss by return period.'),
    interpolated: byCurve(z.array(z.number()))
      .optional()
      .describe("The return periods whose loss lies between two of the platform's points."),
    curves: byCurve(z.array(point)).optional().describe("Some of the platform's own points: return period and loss."),
    madeUp: z.boolean().describe('True for the figures of the sandbox, which runs no model.'),
  })
  .describe('The losses of one analysis at one financial perspective.');

export const resultListReply = z.array(resultRowReply);

export const resultsStatusReply = z.object({
  wanted: wantedResultsReply.optional().describe('What was last asked for.'),
  analyses: z.int().describe('How many the batch has finished.'),
  missing: z
    .array(z.object({ task: z.string(), error: causeReply.optional() }))
    .describe('Those that have not been read, or whose last reading failed.'),
  empty: z.array(z.string()).describe('The tasks whose analysis has none of the perspectives.'),
  fetching: z.boolean().describe('True while a fetch that was asked for is under way.'),
});

export type ResultRow = z.output<typeof resultRowReply>;
export type ResultsStatus = z.output<typeof resultsStatusReply>;
