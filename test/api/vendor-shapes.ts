import { z } from 'zod';

/**
 * What a client made from the vendor's legacy OpenAPI file of March 2023 expects of a reply. Every field is optional.
 * That file wants an object for each value of an operation's `output`, yet the platform itself puts ids there as text,
 * so those values are left open.
 */

const fields = (shape) => z.object(shape).partial();
const texts = (...names) => Object.fromEntries(names.map((name) => [name, z.string()]));
const anyObject = z.looseObject({});

const step = fields({
  ...texts('name', 'status', 'submitTime', 'createdAt'),
  id: z.guid(),
  priorJobs: z.array(z.guid()),
  workflowId: z.int(),
  taskId: z.int32(),
  percentComplete: z.int32(),
  continueOnFailure: z.boolean(),
  input: anyObject,
  output: anyObject,
});

export const vendorWorkflow = fields({
  ...texts('name', 'type', 'userName', 'tenantName', 'submitTime', 'startTime', 'endTime'),
  id: z.int(),
  status: z.enum(['QUEUED', 'PENDING', 'RUNNING', 'CANCEL_REQUESTED', 'CANCELLING', 'FINISHED', 'FAILED', 'CANCELLED']),
  progress: z.int32(),
  summary: z.record(z.string(), z.string()),
  output: anyObject,
  messages: z.array(fields(texts('type', 'message'))),
  jobs: z.array(step),
});

export const vendorWorkflowList = fields({ totalMatchCount: z.int32(), workflows: z.array(vendorWorkflow) });
