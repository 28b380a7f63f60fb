import { defineQuery, defineSignal } from '@temporalio/workflow';
import { CHANGES_QUERY, PAUSE_SIGNAL, PRIORITY_SIGNAL } from '../batch/contract';
import type { Changes, Priority } from '../batch/state';

/** Takes the revision that the caller has, so that a large batch answers with little. */
export const changesQuery = defineQuery<Changes, [since?: number]>(CHANGES_QUERY);
export const prioritySignal = defineSignal<[Priority]>(PRIORITY_SIGNAL);
export const pauseSignal = defineSignal<[boolean]>(PAUSE_SIGNAL);
