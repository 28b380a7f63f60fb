import { randomUUID } from 'node:crypto';
import {
  isGrpcDeadlineError,
  isGrpcServiceError,
  WorkflowExecutionAlreadyStartedError,
  WorkflowNotFoundError,
  type Client,
} from '@temporalio/client';
import { defineSearchAttributeKey } from '@temporalio/common';
import type { Logger } from 'pino';
import {
  CHECK_NAMES_TYPE,
  FETCH_RESULTS_TYPE,
  fetchIdOf,
  NAME_ATTRIBUTE,
  NAME_CHECK_PREFIX,
  STEERED_SIGNAL,
  WORKFLOW_TYPE,
  workflowIdOf,
  type FollowUp,
} from '../../batch/contract';
import type { Problem } from '../../batch/problems';
import type { BatchHeader, BatchInput } from '../../batch/state';
import type { Lookup } from '../../batch/variables/lookups';
import { batchWorkflowOptions, startFollowUp } from '../../records/workflows';
import type { fetchResults, runBatch } from '../../workflows';
import { Refused } from '../http/refusal';
import { factsOf, type WorkflowFacts } from './workflow-facts';

const CALL_MS = 3000;
const LONGEST_CALL_MS = 4 * CALL_MS;
/** A read can do without Temporal, and so does not wait long for it. */
const READ_MS = 1500;
const NAMES_MS = 10_000;
const NAME_KEY = defineSearchAttributeKey(NAME_ATTRIBUTE, 'KEYWORD');
const KEYWORD_TYPE = 2;
const ATTRIBUTE_RETRIED_AFTER_MS = 60_000;

function detailOf(error: unknown): string {
  const { cause } = error as Error;
  return isGrpcServiceError(error) ? error.details : cause ? detailOf(cause) : String((error as Error).message);
}

const ignoring = (kind: new (...args: never[]) => Error) => (error: unknown) => {
  if (!(error instanceof kind)) throw error;
};

/** The API's calls to Temporal. Each has a deadline, and a failure to reach it is a 503. */
export class TemporalGateway {
  private withoutAttributeUntil = 0;
  private lastAnswerAt = 0;

  constructor(
    private readonly client: Client,
    private readonly taskQueue: string,
    private readonly log: Logger,
  ) {}

  /** Adds the search attribute for batches' names if it is missing. Batches run without it all the same. */
  async registerNameAttribute(): Promise<void> {
    const { namespace } = this.client.options;
    const { operatorService } = this.client.connection;
    try {
      await this.client.withDeadline(Date.now() + CALL_MS, async () => {
        const { customAttributes } = await operatorService.listSearchAttributes({ namespace });
        if (NAME_ATTRIBUTE in customAttributes) return;
        await operatorService.addSearchAttributes({ namespace, searchAttributes: { [NAME_ATTRIBUTE]: KEYWORD_TYPE } });
      });
    } catch (error) {
      const command = `temporal operator search-attribute create --namespace ${namespace} --name ${NAME_ATTRIBUTE} --type Keyword`;
      this.log.warn(
        `The search attribute ${NAME_ATTRIBUTE} could not be checked or added (${detailOf(error)}). Batches run without ` +
          `it, but Temporal's Web UI cannot find them by name. If it is missing, have an operator run: ${command}`,
      );
    }
  }

  /** Does nothing, and gives false, if the batch's workflow exists, open or closed. */
  async start(input: BatchInput): Promise<boolean> {
    const start = (withName: boolean) =>
      this.client.workflow.start<typeof runBatch>(WORKFLOW_TYPE, {
        ...batchWorkflowOptions(input, this.taskQueue),
        workflowIdReusePolicy: 'REJECT_DUPLICATE',
        ...(withName && { typedSearchAttributes: [{ key: NAME_KEY, value: input.plan.name }] }),
      });
    const startAnyway = (error: unknown) => {
      if (!/search attribute/i.test(detailOf(error))) throw error;
      this.withoutAttributeUntil = Date.now() + ATTRIBUTE_RETRIED_AFTER_MS;
      void this.registerNameAttribute();
      return start(false);
    };
    const handle = await this.reach(() =>
      start(Date.now() >= this.withoutAttributeUntil)
        .catch(startAnyway)
        .catch(ignoring(WorkflowExecutionAlreadyStartedError)),
    );
    return handle !== undefined;
  }

  describe(batchId: string): Promise<WorkflowFacts> {
    return this.reach(async () => {
      try {
        return factsOf(await this.handleOf(batchId).describe());
      } catch (error) {
        if (error instanceof WorkflowNotFoundError) return { status: 'GONE', sightings: new Map() };
        throw error;
      }
    }, READ_MS);
  }

  followUp(step: FollowUp, header: BatchHeader): Promise<void> {
    return this.reach(() => startFollowUp(this.client, this.taskQueue, step, header));
  }

  /** Has a worker look these names up, and returns their problems. Returns none if no worker answers in time. */
  async checkNames(lookups: Lookup[], ownNames?: string[]): Promise<Problem[]> {
    const check = () =>
      this.client.workflow.execute<(order: object) => Promise<Problem[]>>(CHECK_NAMES_TYPE, {
        args: [{ lookups, ownNames }],
        workflowId: `check-${NAME_CHECK_PREFIX}${randomUUID()}`,
        taskQueue: this.taskQueue,
        workflowExecutionTimeout: NAMES_MS,
      });
    return this.client.withDeadline(Date.now() + NAMES_MS, check).catch((error: unknown) => {
      this.log.info({ detail: detailOf(error) }, "A cycle's names were not looked up");
      return [];
    });
  }

  /** False if a fetch is under way already. */
  async fetchResults(order: Parameters<typeof fetchResults>[0]): Promise<boolean> {
    const options = { args: [order], workflowId: fetchIdOf(order.batch.id), taskQueue: this.taskQueue };
    const start = () => this.client.workflow.start(FETCH_RESULTS_TYPE, options);
    return (await this.reach(() => start().catch(ignoring(WorkflowExecutionAlreadyStartedError)))) !== undefined;
  }

  async isFetchingResults(batchId: string): Promise<boolean> {
    const describe = () => this.client.workflow.getHandle(fetchIdOf(batchId)).describe();
    return (await this.reach(() => describe().catch(ignoring(WorkflowNotFoundError))))?.status.name === 'RUNNING';
  }

  /** This and `nudge` do nothing if the workflow has closed. */
  cancel(batchId: string): Promise<void> {
    return this.tell(() => this.handleOf(batchId).cancel());
  }

  nudge(batchId: string): Promise<void> {
    return this.tell(() => this.handleOf(batchId).signal(STEERED_SIGNAL));
  }

  async check(): Promise<void> {
    const { namespace } = this.client.options;
    await this.reach(() => this.client.workflowService.describeNamespace({ namespace }), CALL_MS);
  }

  private handleOf(batchId: string) {
    return this.client.workflow.getHandle(workflowIdOf(batchId));
  }

  private async tell(send: () => Promise<unknown>): Promise<void> {
    await this.reach(() => send().catch(ignoring(WorkflowNotFoundError)));
  }

  private async reach<Result>(call: () => Promise<Result>, ms = CALL_MS): Promise<Result> {
    const began = Date.now();
    try {
      const result = await this.client.withDeadline(began + ms, call);
      this.lastAnswerAt = Date.now();
      return result;
    } catch (error) {
      // A Temporal that answered other calls meanwhile is busy, not down. Every change that we ask for can be repeated.
      const isBusy = this.lastAnswerAt > began && isGrpcDeadlineError(error);
      if (isBusy && ms >= CALL_MS && ms < LONGEST_CALL_MS) return this.reach(call, 2 * ms);
      this.log.warn({ detail: detailOf(error) }, 'A call to Temporal failed');
      const advice = 'Try again; a request with the same X-RMS-RequestId cannot start a second batch.';
      throw new Refused(503, 'TEMPORAL-UNAVAILABLE', `Temporal is not available. ${advice}`);
    }
  }
}
