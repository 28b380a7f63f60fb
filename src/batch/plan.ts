import type { Dialect, OperationId } from './catalogue';
import type { Json, JsonObject, JsonPath } from './json';
import type { WantedResults } from './results/wanted';

export type { Dialect };

/** One entry of a request's task list. With `forEach` it stands for many tasks. Its strings may hold variables. */
export interface Step {
  label: string;
  operation: OperationId;
  /** From the host's root, with the query string. */
  uri: string;
  body: Json;
  /** The field of the written input that is sent as the body, where that is not the whole input. */
  bodyField?: string;
  dependsOn: string[];
  /** Labels that it waits for, but does not build on. */
  after?: string[];
  continueOnFailure: boolean;
  skipMissingVariables: boolean;
  forEach?: { name: string; list: Json }[];
  timeoutSeconds?: number;
  /** Fetch the job's file into the store. A change to this does not make the job run again. */
  download?: true;
  /** An import's file ids, by role. */
  files?: JsonObject;
  /** How to read an import's files where their content leaves it open. */
  reading?: { dateOrder?: 'MDY' | 'DMY'; decimalMark?: '.' | ','; encoding?: string };
  /** The task's fields that steer the steps around its submit, such as `groupSettings`. */
  options?: JsonObject;
  /** Bodies that a retry gave to single items of a `forEach`, by their index. */
  corrections?: Record<number, Json>;
}

export type Ending = 'FINISHED' | 'FAILED' | 'CANCELLED';

/** A request of either dialect, checked and in one form. It is stored, and is part of the workflow's input. */
export interface Plan {
  dialect: Dialect;
  name: string;
  fuse: boolean;
  reportViews: boolean;
  maxConcurrentTasks?: number;
  /** Refuse the request for what a tenant would refuse, rather than warn of it. */
  strict?: boolean;
  /** A failure stops only the tasks that depend on it. */
  keepGoing?: boolean;
  variables: JsonObject;
  notify?: { url: string; on: (Ending | 'APPROVAL')[] };
  results?: WantedResults;
  steps: Step[];
  warnings: string[];
}

export const wantsWebhook = ({ notify }: Plan, event: string): boolean =>
  notify?.on.some((one) => one === event) ?? false;

/** What each dialect calls the parts of a task. */
export const FIELD_NAMES = {
  batch: { steps: 'tasks', uri: 'operationUri', body: 'requestBody' },
  legacy: { steps: 'operations', uri: 'operation', body: 'input' },
} as const;

/** The place of a step's field in the request, in the request's own words. */
export function placeOf(dialect: Dialect, stepIndex: number, [field, ...rest]: JsonPath = []): JsonPath {
  const names = FIELD_NAMES[dialect];
  // Options are written as fields of the task itself, with no `options` around them.
  if (field === undefined || field === 'options') return [names.steps, stepIndex, ...rest];
  return [names.steps, stepIndex, field === 'uri' || field === 'body' ? names[field] : field, ...rest];
}
