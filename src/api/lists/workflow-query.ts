import { z } from 'zod';
import { quote, suggest } from '../../batch/problems';
import type { BatchSummary } from '../../batch/summary';
import { BATCH_TYPE, batchStatus } from '../replies';
import { isDate, parseTime, TIME_ADVICE } from '../time';
import { fieldNamed } from './fields';
import { paging } from './paging';
import { orderBy, type Order } from './sort';

/** The legacy list, which has a parameter for each field in place of `filter`. */

const DAY_MS = 24 * 60 * 60_000;

const SORT_NAMES = new Map([
  ['id', 'jobId'],
  ['workflowname', 'name'],
  ['workflowtype', 'type'],
  ['submittime', 'submittedAt'],
  ['starttime', 'startedAt'],
  ['endtime', 'endedAt'],
]);

const anyCase = z.string().toLowerCase();
const inCapitals = (given: string) => given.toUpperCase();
const commaList = anyCase.transform((text) => text.split(',').map((one) => one.trim()));
const time = z
  .string()
  .trim()
  .refine((text) => !Number.isNaN(parseTime(text)), TIME_ADVICE);
const lastMomentOf = (text: string) => parseTime(text) + (isDate(text) ? DAY_MS - 1 : 0);

const statusList = commaList.superRefine((given, context) => {
  const known: string[] = batchStatus.options;
  const unknown = given.map(inCapitals).find((status) => status !== '' && !known.includes(status));
  if (unknown === undefined) return;
  const message = `There is no status ${quote(unknown)}.${suggest(unknown, known)}`;
  context.addIssue({ code: 'custom', message, params: { code: 'WORKFLOW-509' } });
});

const parameters = z.object({
  ids: commaList.optional().describe('Workflow ids, separated by commas.'),
  status: statusList.optional().describe('Statuses, separated by commas.'),
  workflowtype: commaList.optional().describe(`Every workflow here has the type ${BATCH_TYPE}.`),
  workflowname: anyCase.optional().describe('Any part of the name.'),
  username: anyCase.optional().describe('The name of the key that started it.'),
  from: time.transform(parseTime).optional().describe('The earliest ISO date or time of submission.'),
  to: time.transform(lastMomentOf).optional().describe('The latest. A date includes its whole day, in UTC.'),
  sortby: z.string().default('submitTime').describe('id, name, status, userName, submitTime, startTime or endTime.'),
  sortorder: z
    .preprocess(inCapitals, z.enum(['ASC', 'DESC'], 'Use ASC or DESC.'))
    .prefault('DESC')
    .describe('In any case.'),
  ...paging,
});

export const workflowQuery = parameters.refine(({ from = -Infinity, to = Infinity }) => from <= to, {
  path: ['from'],
  message: 'This is later than "to".',
  params: { code: 'WORKFLOW-513' },
  when: ({ issues }) => !issues.some(({ path }) => path?.[0] === 'from' || path?.[0] === 'to'),
});

type WorkflowQuery = z.output<typeof workflowQuery>;

const FILTERS = ['status', 'workflowtype', 'workflowname', 'username', 'from', 'to'] as const;

/**
 * Returns nothing if no filter is set, so that the rows can be counted without reading them. `BatchList` applies `ids`.
 */
export function filterOf(query: WorkflowQuery): ((row: BatchSummary) => boolean) | undefined {
  if (FILTERS.every((name) => query[name] === undefined)) return undefined;
  const { status, workflowtype, workflowname = '', username, from = -Infinity, to = Infinity } = query;
  const isAmong = (wanted: string[] | undefined, own: string) => wanted?.includes(own.toLowerCase()) ?? true;
  return (row) =>
    isAmong(status, row.status) &&
    isAmong(workflowtype, BATCH_TYPE) &&
    (username === undefined || username === row.startedBy.name.toLowerCase()) &&
    row.name.toLowerCase().includes(workflowname) &&
    row.submittedAt >= from &&
    row.submittedAt <= to;
}

export const orderOf = ({ sortby, sortorder }: WorkflowQuery): Order =>
  orderBy(fieldNamed(SORT_NAMES.get(sortby.toLowerCase()) ?? sortby, 'sortby'), sortorder);
