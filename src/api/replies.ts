import { z } from 'zod';
import type { Json, JsonObject } from '../batch/json';
import { OPEN_STATUSES, PRIORITIES } from '../batch/state';

/** The shape of every reply. These give the client's types and the OpenAPI document. */

export const BATCH_TYPE = 'BATCH';

const anyJson = z.custom<Json>().meta({ description: 'Any JSON value.' });
const anyObject = z.custom<JsonObject>().meta({ type: 'object' });
const digitsLike = (example: string) =>
  z
    .string()
    .regex(/^\d+$/)
    .meta({ examples: [example] });
const batchId = digitsLike('913420762730800');
const taskId = digitsLike('1');
const time = z.iso.datetime();
const percent = z.number().min(0).max(100);
const dialect = z.enum(['batch', 'legacy']);
export const batchStatus = z.enum([...OPEN_STATUSES, 'FINISHED', 'FAILED', 'CANCELLED']);
export const taskStatus = z.enum([...batchStatus.options, 'SKIPPED']);
const item = z.record(z.string(), z.string()).optional().describe('What each forEach name stands for in this task.');

export const causeReply = z.object({
  code: z.string(),
  message: z.string(),
  logId: z.string().optional().describe("What the vendor's support asks for."),
});

export const problemReply = z.object({
  code: z.string(),
  message: z.string(),
  path: z.string().describe('The place in the request, such as tasks[2].dependsOn[0].'),
  line: z.int().optional(),
  column: z.int().optional(),
  sheet: z.string().optional(),
  cell: z.string().optional().describe('Such as D4.'),
  place: z.string().optional().describe('In a cycle: its place in words, such as Analyses!D4.'),
  file: z.string().optional().describe('With UNKNOWN-FILE in a cycle: the name as it is written there.'),
});

export const refusalReply = z.object({
  code: z.string().describe("Of the first problem. It is the vendor's code where there is one."),
  message: z.string(),
  logId: z.string().describe("Finds this refusal in the service's log."),
  errors: z.array(problemReply).describe('Every problem found.'),
});

const approval = z
  .object({
    message: z.string(),
    waiting: z.boolean().describe('True while it can be answered.'),
    approved: z.boolean().optional(),
    comment: z.string().optional(),
    by: z.string().optional().describe('The name of the key that answered.'),
    at: time.optional(),
  })
  .optional()
  .describe('Of a task that waits for a person or a script.');

export const supersededReply = z
  .object({
    task: z.string(),
    batchId: batchId.describe('The batch that made it.'),
    operation: z.string(),
    ids: anyObject.describe('What the platform knows it by, such as `analysisId` or `rdmName`.'),
  })
  .describe('A result of an earlier run that this one does not keep. It stays on the platform.');

const taskFields = {
  name: z.string().describe('The label, with the number of its item if it has forEach.'),
  step: z.string().describe('The label in the request, which the items of a forEach share.'),
  operation: z.string().describe('In plain words, such as "bulk edit".'),
  type: z.string(),
  status: taskStatus,
  progress: percent,
  item,
  dependsOn: z.array(z.string()),
  waitsFor: z.array(z.string()).describe('All that it waits for: whole steps by label, single items by name.'),
  platformJobId: z.string().optional(),
  output: anyObject.optional(),
  error: causeReply.optional(),
  warnings: z.array(z.string()).optional(),
  dropped: z.array(z.string()).optional().describe('What skipMissingVariables left out.'),
  fusedWith: z.string().optional().describe('The task with which it shares one platform job.'),
  keptFrom: batchId.optional().describe('In a retry, or with `from`: the batch that ran this task.'),
  approval,
  jobGoesOn: z.boolean().optional().describe('The task has ended, but its platform job may not have.'),
  inDoubt: z.boolean().optional().describe('The task has ended, and nothing has settled whether it has a job.'),
  awaitsSlot: z.enum(['model', 'other']).optional().describe('The task is ready but for a slot of this pool.'),
  notice: z.string().optional().describe('What an open task is doing, or what holds it up.'),
};

export const taskReply = z.object({
  taskId,
  ...taskFields,
  startedAt: time.optional().describe('When Perilflow began to submit it.'),
  runningAt: time.optional().describe('When the platform took its job from the queue.'),
  endedAt: time.optional(),
  details: z.object({ summary: z.string() }),
});

export const sentRequestReply = z
  .object({ method: z.literal('POST'), path: z.string(), body: anyJson })
  .describe('Exactly what was sent to the platform. A fused pair shares one request.');

export const taskDetailReply = taskReply.extend({
  request: sentRequestReply.optional(),
  subTasks: z.array(anyJson).describe("The platform job's own steps, once it has ended."),
});

const batchFields = {
  userName: z.string().describe('The name of the key that started it.'),
  name: z.string(),
  type: z.literal(BATCH_TYPE),
  status: batchStatus,
  progress: percent,
  priority: z.enum(PRIORITIES),
  entitlement: z.string().optional(),
  warnings: z.array(z.string()),
  error: causeReply
    .extend({ task: z.string().optional() })
    .optional()
    .describe('The first failure, even a tolerated one.'),
  hold: causeReply.optional().describe('What keeps an open batch waiting, and what to do about it.'),
  counts: z.partialRecord(taskStatus, z.int()).meta({ description: 'Tasks by status.', examples: [{ QUEUED: 3 }] }),
  paused: z.boolean(),
  dialect,
  sandbox: z.boolean().describe('True if it was accepted for the sandbox, and not for a real tenant.'),
  retryOf: batchId.optional(),
  from: batchId.optional().describe('The batch whose unchanged tasks this one keeps.'),
  cycle: z.boolean().optional().describe('True if it was compiled from a cycle.'),
  awaitsApproval: z.boolean().optional().describe('True while one of its approvals can be answered.'),
};

const notice = z.string().optional().describe('Why the batch is on hold, or why this is only its last known state.');

const changes = z
  .array(
    z.object({
      action: z.enum(['pause', 'resume', 'cancel', 'priority']),
      priority: z.enum(PRIORITIES).optional(),
      userName: z.string().describe('The name of the key.'),
      at: z.iso.datetime(),
    }),
  )
  .describe('What callers have asked of the batch since it was accepted, the oldest first.');

export const wantedResultsReply = z.object({ perspectives: z.array(z.string()), returnPeriods: z.array(z.int()) });

export const jobRowReply = z.object({
  jobId: batchId,
  ...batchFields,
  submittedAt: time,
  startedAt: time.optional(),
  endedAt: time.optional(),
  details: z.object({ resources: z.array(z.object({ uri: z.string() })), summary: z.string() }),
});

export const jobListReply = z.array(jobRowReply);

export const jobReply = jobRowReply.extend({
  notice,
  changes,
  temporalUrl: z.string().optional().describe("The batch's workflow in Temporal's Web UI."),
  criticalPath: z.array(z.string()).describe("The chain of tasks that sets the batch's length."),
  superseded: z.array(supersededReply).optional(),
  results: wantedResultsReply.optional().describe('Which losses its request asks for.'),
  tasks: z.array(taskReply),
});

export const legacyOperationReply = z.object({
  id: z.uuid().describe('Reads this operation alone, with ?parent= the id of the workflow. So does its taskId.'),
  taskId: z.int(),
  workflowId: z.int(),
  ...taskFields,
  percentComplete: percent.int(),
  continueOnFailure: z.boolean(),
  startTime: time.optional(),
  endTime: time.optional(),
  messages: z.array(z.object({ type: z.string(), message: z.string() })),
});

export const legacyOperationDetailReply = legacyOperationReply.extend({
  id: z.int().describe('Its taskId.'),
  status: batchStatus.describe('CANCELLED if it was skipped.'),
  skipped: z.boolean().optional().describe('It never started.'),
  input: anyJson.optional(),
  request: sentRequestReply.optional(),
  jobs: z.array(anyJson).describe("The platform job's own steps, once it has ended."),
});

export const legacyWorkflowReply = z.object({
  id: z.int(),
  ...batchFields,
  changes,
  notice,
  submitTime: time,
  startTime: time.optional(),
  endTime: time.optional(),
  summary: z.object({ message: z.string() }),
  output: anyObject.describe('The output of each finished operation, by its label.'),
  messages: legacyOperationReply.shape.messages,
  jobs: z.array(legacyOperationReply),
});

export const legacyReadReply = z.union([legacyWorkflowReply, legacyOperationDetailReply]);

export const legacyListReply = z.object({ totalMatchCount: z.int(), workflows: z.array(legacyWorkflowReply) });

export const reportViewReply = z.object({
  reportViewId: z.int().describe('Counts from 1 within the batch.'),
  reportViewName: z.string(),
  exposureId: z.int().optional(),
  exposureName: z.string().optional(),
  exposureResourceId: z.int(),
  exposureResourceType: z.literal('ACCOUNT'),
  accountLabel: z.string().optional(),
  createdAt: time.optional(),
  createdBy: z.string(),
  notes: z.string(),
  resultsURL: z.string().optional().describe("The losses of the account's analyses, from the host's root."),
  details: z.array(
    z.object({
      metricsType: z.string(),
      task: z.string(),
      analysisId: z.int().optional(),
      reportURL: z.string().optional(),
    }),
  ),
});

export const reportViewListReply = z.array(reportViewReply);

// Shown as a plain list, because many tools cannot read a tuple.
const pair = z
  .tuple([z.string(), z.string()])
  .meta({ prefixItems: undefined, items: { type: 'string' }, minItems: 2, maxItems: 2 });

export const planReply = z.object({
  name: z.string(),
  dialect,
  cycle: z.boolean().optional().describe('True if the request is a cycle.'),
  jobs: z.int().describe('The paid jobs that will start.'),
  jobsAreExact: z.boolean().describe('False if a forEach takes its list from an output, and so counts as one job.'),
  lookups: z.array(z.object({ kind: z.string(), name: z.string() })),
  fused: z.array(pair).describe('Each bulk edit and geohaz that will share one job.'),
  tasks: z.array(
    z.object({
      name: z.string(),
      step: z.string(),
      operation: z.string(),
      type: z.string(),
      stage: z.int().describe('Tasks of one stage can overlap.'),
      item,
      fansOutLater: z.boolean().optional(),
      fusedWith: z.string().optional(),
      kept: z.boolean().optional().describe("With `from`: the earlier batch's result stands, and nothing is sent."),
      why: z.string().optional().describe('With `from`: why it runs.'),
      waitsFor: z.array(z.object({ task: z.string(), reason: z.string(), why: z.string() })),
      request: z.object({ path: z.string(), body: anyJson.optional() }).optional(),
    }),
  ),
  superseded: z.array(supersededReply).optional(),
  warnings: z.array(z.string()),
});

export const fileReply = z.object({ fileId: z.string(), name: z.string(), bytes: z.int(), sha256: z.string() });

export const serviceReply = z.object({
  version: z.string(),
  sandbox: z.boolean(),
  keysRequired: z.boolean(),
});

const slotUse = {
  used: z.int().describe('Slots that are taken. A job that an ended batch has left keeps its slot until it ends.'),
  waiting: z.int().describe('Tasks that are ready but for a slot.'),
};

export const slotPoolListReply = z.array(
  z.object({
    pool: z.enum(['model', 'other']),
    cap: z.int().describe('The most jobs of this pool that may be open on the platform.'),
    ...slotUse,
    batches: z.array(z.object({ jobId: batchId, ...slotUse })),
  }),
);

export const probeReply = z.object({ status: z.literal('ok') });

export type Refusal = z.output<typeof refusalReply>;
export type Job = z.output<typeof jobReply>;
export type JobRow = z.output<typeof jobRowReply>;
export type JobTask = z.output<typeof taskReply>;
export type JobTaskDetail = z.output<typeof taskDetailReply>;
export type LegacyWorkflow = z.output<typeof legacyWorkflowReply>;
export type LegacyOperation = z.output<typeof legacyOperationReply>;
export type LegacyOperationDetail = z.output<typeof legacyOperationDetailReply>;
export type ReportView = z.output<typeof reportViewReply>;
export type BatchPlan = z.output<typeof planReply>;
export type UploadedFile = z.output<typeof fileReply>;
export type ServiceInfo = z.output<typeof serviceReply>;
export type SlotPool = z.output<typeof slotPoolListReply>[number];
