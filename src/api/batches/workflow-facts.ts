import type { WorkflowExecutionDescription } from '@temporalio/client';
import { defaultPayloadConverter, type Payload } from '@temporalio/common';
import { optionalTsToMs } from '@temporalio/common/lib/time';
import {
  ATTEMPTS_OF_A_STUCK_WORKFLOW,
  taskIdOf,
  unpackSightings,
  type Beat,
  type Sighting,
} from '../../batch/contract';
import { HOLD } from '../../batch/records';
import type { Cause } from '../../batch/state';

/** What the server knows of a batch's workflow without asking a worker. */
export interface WorkflowFacts {
  /** Temporal's own word, such as `RUNNING` or `TERMINATED`; `GONE` if it has no such workflow. */
  status: string;
  closedAt?: number;
  cancelRequested?: boolean;
  /** By task id. */
  sightings: Map<number, Sighting>;
  hold?: Cause;
  lacksWorker?: boolean;
}

type Raw = WorkflowExecutionDescription['raw'];
type PendingActivity = NonNullable<Raw['pendingActivities']>[number];

/** Temporal's number for an activity or a workflow task that no worker has taken. */
const SCHEDULED = 1;
const WORKER_AWAITED_MS = 3000;
const STUCK = {
  code: 'WORKFLOW-STUCK',
  message:
    "The workers fail on this batch's workflow; their log and Temporal's Web UI have the error. Its jobs go on." +
    ' After an upgrade, bring the earlier release back. Otherwise terminate the workflow and retry the batch.',
};
const PAUSED_IN_TEMPORAL = {
  code: 'WORKFLOW-PAUSED',
  message: 'Its workflow is paused in Temporal. Unpause it there.',
};

function first<Value>(payloads: { payloads?: unknown[] | null } | null | undefined): Value | undefined {
  const [payload] = (payloads?.payloads ?? []) as Payload[];
  return payload && defaultPayloadConverter.fromPayload<Value>(payload);
}

function holdOf({ lastFailure }: PendingActivity): Cause | undefined {
  const { type, details } = lastFailure?.applicationFailureInfo ?? {};
  return type && first(details) === HOLD ? { code: type, message: lastFailure?.message ?? '' } : undefined;
}

export function factsOf({ status, closeTime, raw }: WorkflowExecutionDescription): WorkflowFacts {
  const { pendingActivities, pendingWorkflowTask: workflowTask, workflowExtendedInfo } = raw;
  const isOverdue = (since: PendingActivity['scheduledTime']) =>
    Date.now() - (optionalTsToMs(since) ?? 0) > WORKER_AWAITED_MS;
  const facts: WorkflowFacts = {
    status: status.name,
    closedAt: closeTime?.getTime(),
    cancelRequested: workflowExtendedInfo?.cancelRequested === true,
    sightings: new Map(),
    lacksWorker: Number(workflowTask?.state) === SCHEDULED && isOverdue(workflowTask?.scheduledTime),
  };
  const ofSteps: [number, Sighting][] = [];
  for (const activity of pendingActivities ?? []) {
    const { notice, hold, sightings = [] } = first<Beat>(activity.heartbeatDetails) ?? {};
    if (activity.activityType?.name === 'watchBatch') {
      const isIdle = Number(activity.state) === SCHEDULED;
      facts.hold ??= isIdle ? holdOf(activity) : hold;
      facts.lacksWorker ||= isIdle && ((activity.attempt ?? 1) > 1 || isOverdue(activity.scheduledTime));
      facts.sightings = new Map(unpackSightings(sightings));
      continue;
    }
    // If the current attempt has a notice, that is shown, and not the failure of the one before.
    const failure = notice === undefined && activity.lastFailure?.message;
    if (failure) facts.hold ??= holdOf(activity);
    const taskId = taskIdOf(activity.activityId ?? '');
    if (taskId && (notice ?? failure)) ofSteps.push([taskId, { notice: notice ?? `Trying again after: ${failure}` }]);
  }
  for (const [taskId, sighting] of ofSteps) facts.sightings.set(taskId, sighting);
  if ((workflowTask?.attempt ?? 0) >= ATTEMPTS_OF_A_STUCK_WORKFLOW) facts.hold ??= STUCK;
  if (status.name === 'PAUSED') facts.hold = PAUSED_IN_TEMPORAL;
  return facts;
}
