/** What the package exports. It needs only `fetch`, so it runs in a browser too. */
export type {
  BatchPlan,
  Job,
  JobRow,
  JobTask,
  JobTaskDetail,
  Refusal,
  ReportView,
  ServiceInfo,
  SlotPool,
  UploadedFile,
} from '../api/replies';
export type { ApprovalRequest, StoredCycle } from '../api/requests';
export type { ResultRow, ResultsStatus } from '../api/result-replies';
export type { BatchRequest, LegacyRequest, ResultsRequest, RetryRequest } from '../batch/request/schemas';
export type { Priority } from '../batch/state';
export {
  downloadPathOf,
  hasEnded,
  PerilflowClient,
  type ClientOptions,
  type CycleRequest,
  type ListQuery,
  type PlanOptions,
  type ResultsQuery,
  type SubmitOptions,
  type WatchOptions,
} from './client';
export { compareResults, type Change, type Movement } from './compare';
export { downloadOf, type Download } from './downloads';
export { PerilflowError } from './error';
