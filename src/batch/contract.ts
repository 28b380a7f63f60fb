import type { Cause } from './state';

/** The names by which the API, the worker and the workflow know each other. Open batches depend on all of them. */

export const WORKFLOW_TYPE = 'runBatch';
/** Does what is asked of a batch whose own workflow has closed. */
export const FOLLOW_UP_TYPE = 'followUp';
/** Looks names up, and makes nothing. */
export const CHECK_NAMES_TYPE = 'checkNames';
/** Such a workflow has an id as though it were a batch's, which begins like this. */
export const NAME_CHECK_PREFIX = 'names-';
/** Reads losses on demand, apart from a batch's own workflow. */
export const FETCH_RESULTS_TYPE = 'fetchResults';
/** Shares out the slots of a cap among the batches of one task queue. */
export const KEEPER_TYPE = 'keepSlots';
export const WORKFLOW_TYPES = [WORKFLOW_TYPE, FOLLOW_UP_TYPE, CHECK_NAMES_TYPE, FETCH_RESULTS_TYPE, KEEPER_TYPE];
/** Tells a workflow to read its batch's steering from the store again. */
export const STEERED_SIGNAL = 'steered';
/** Tells the keeper to go over the slots. */
export const ROUND_SIGNAL = 'round';
/** Tells a batch which of its waiting tasks have a slot. */
export const GRANTED_SIGNAL = 'granted';
/** Of a workflow task, before the workflow counts as stuck. A second attempt follows any kill of a worker. */
export const ATTEMPTS_OF_A_STUCK_WORKFLOW = 3;
export const NAME_ATTRIBUTE = 'PerilflowName';

export const workflowIdOf = (batchId: string): string => `batch-${batchId}`;
export const fetchIdOf = (batchId: string): string => `results-${batchId}`;
export const keeperIdOf = (taskQueue: string): string => `slots-${taskQueue}`;
export const batchIdOf = (workflowId: string): string => workflowId.replace(/^[a-zA-Z]+-/, '');

export type FollowUp = 'cancelLeftovers' | 'notify';
export const followUpIdOf = (step: FollowUp, batchId: string): string => `${step}-${batchId}`;

/** The API finds a task's heartbeats and failed attempts by the ids of its activities. */
export const activityIdOf = (step: string, taskId: number): string => `${step}-${taskId}`;
export const taskIdOf = (activityId: string): number | undefined =>
  Number(/-(\d+)$/.exec(activityId)?.[1]) || undefined;

/** What was last seen of a task that is under way. */
export interface Sighting {
  status?: string;
  progress?: number;
  runningAt?: number;
  /** What it is doing, or what holds it up. */
  notice?: string;
}

/** Many sightings, with what they share said once. */
type PackedSightings = [shared: Sighting, tasks: [id: number, progress: number, runningAt: number][]][];

/** The details of a heartbeat, which add nothing to history. */
export interface Beat {
  notice?: string;
  hold?: Cause;
  sightings?: PackedSightings;
}

export function packSightings(sightings: Iterable<[number, Sighting]>): PackedSightings {
  const groups = new Map<string, PackedSightings[number]>();
  for (const [id, { status, notice, progress = 0, runningAt = 0 }] of sightings) {
    const group = groups.get(`${status} ${notice}`) ?? [{ status, notice }, []];
    group[1].push([id, progress, runningAt]);
    groups.set(`${status} ${notice}`, group);
  }
  return [...groups.values()];
}

export function unpackSightings(packed: PackedSightings): [number, Sighting][] {
  return packed.flatMap(([shared, tasks]) =>
    tasks.map(([id, progress, at]): [number, Sighting] => [id, { ...shared, progress, runningAt: at || undefined }]),
  );
}

/** What Markdown would act on. It leaves `model[1]` and `my_model` alone. */
const MARKUP = /[\\`*<>~|#]|&(?=#?\w+;)|\](?=[([:])|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])/gu;

/** Temporal's Web UI shows a summary as Markdown in some places and as it is in others, and allows it 200 bytes. */
export function asSummary(text: string): string {
  const plain = [...text.replace(/\s+/g, ' ').replace(MARKUP, '\\$&')];
  const most = plain.every((character) => character < '\x80') ? 180 : 45;
  return plain.length > most ? `${plain.slice(0, most).join('')}...` : plain.join('');
}
