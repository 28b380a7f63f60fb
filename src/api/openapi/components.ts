import { z } from 'zod';
import * as dialects from '../../batch/request/schemas';
import * as replies from '../replies';
import { anyRequestSchema, approvalSchema, cycleRequestSchema, jobChangeSchema } from '../requests';
import { resultListReply, resultRowReply, resultsStatusReply } from '../result-replies';

/** The schemas that have a name in the document. One that holds another refers to it. */

type Named = Record<string, z.ZodType>;

const REQUESTS: Named = {
  BatchRequest: dialects.batchRequestSchema,
  TaskRequest: dialects.batchTaskSchema,
  WorkflowRequest: dialects.legacyRequestSchema,
  OperationRequest: dialects.legacyOperationSchema,
  CycleRequest: cycleRequestSchema,
  ApprovalRequest: approvalSchema,
  AnyRequest: anyRequestSchema,
  JobChange: jobChangeSchema,
  RetryRequest: dialects.retryRequestSchema,
  ResultsRequest: dialects.resultsSchema,
};

const REPLIES: Named = {
  Job: replies.jobReply,
  JobList: replies.jobListReply,
  JobRow: replies.jobRowReply,
  JobStatus: replies.batchStatus,
  Task: replies.taskReply,
  TaskDetail: replies.taskDetailReply,
  TaskStatus: replies.taskStatus,
  SentRequest: replies.sentRequestReply,
  Superseded: replies.supersededReply,
  Cause: replies.causeReply,
  ReportView: replies.reportViewReply,
  ReportViewList: replies.reportViewListReply,
  Result: resultRowReply,
  ResultList: resultListReply,
  ResultsStatus: resultsStatusReply,
  Workflow: replies.legacyWorkflowReply,
  WorkflowList: replies.legacyListReply,
  WorkflowOrOperation: replies.legacyReadReply,
  Operation: replies.legacyOperationReply,
  OperationDetail: replies.legacyOperationDetailReply,
  Plan: replies.planReply,
  File: replies.fileReply,
  Service: replies.serviceReply,
  SlotPoolList: replies.slotPoolListReply,
  Probe: replies.probeReply,
  Refusal: replies.refusalReply,
  Problem: replies.problemReply,
};

const uriOf = (name: string) => `#/components/schemas/${name}`;

/** Drops what zod writes for exactness and a reader has no use for. */
function simplify({ jsonSchema: schema }: { jsonSchema: z.core.JSONSchema.BaseSchema }): void {
  if (schema.format === 'date-time') delete schema.pattern;
  if (schema.minimum === Number.MIN_SAFE_INTEGER) delete schema.minimum;
  if (schema.maximum === Number.MAX_SAFE_INTEGER) Object.assign(schema, { maximum: undefined, format: 'int64' });
}

function convert(named: Named, io: 'input' | 'output'): [string, object][] {
  const registry = z.registry<{ id: string }>();
  for (const [id, schema] of Object.entries(named)) registry.add(schema, { id });
  const { schemas } = z.toJSONSchema(registry, { io, uri: uriOf, unrepresentable: 'any', override: simplify });
  return Object.entries(schemas).map(([name, schema]) => [name, { ...schema, $schema: undefined, $id: undefined }]);
}

export const namedSchemas = (): Record<string, object> =>
  Object.fromEntries([...convert(REQUESTS, 'input'), ...convert(REPLIES, 'output')]);

export function referenceTo(schema: z.ZodType): { $ref: string } {
  const [name] = Object.entries({ ...REQUESTS, ...REPLIES }).find(([, named]) => named === schema) ?? [];
  if (name === undefined) throw new Error("A route's body or reply has no name in src/api/openapi/components.ts.");
  return { $ref: uriOf(name) };
}
