import { CATALOGUE } from '../../batch/catalogue';
import { isOpen, type BatchHeader, type TaskState } from '../../batch/state';
import { familyOf, type Claim } from '../../records/family';
import { steer } from '../../records/steering';
import type { Documents } from '../../store/documents';
import { Refused } from '../http/refusal';
import type { Batch, BatchReader } from './reader';
import type { Steerer } from './steerer';

/** How long an API may take between claiming a retry and starting it. */
const CLAIM_MS = 10_000;

const wasPaidFor = ({ status, keptFrom, jobGoesOn, inDoubt }: TaskState): boolean =>
  keptFrom === undefined && (status === 'FINISHED' || jobGoesOn === true || inDoubt !== undefined);

/** Even an import that failed may have emptied or filled a portfolio, which the earlier batch knows nothing of. */
const hasTouchedExposure = ({ header, ledger }: Batch): boolean =>
  header.isFrom === true &&
  ledger.graph.tasks.some((task) => {
    const { keptFrom, startedAt } = ledger.stateOf(task);
    return CATALOGUE[task.step.operation].preparesExposure && keptFrom === undefined && startedAt !== undefined;
  });

export interface RetryOrder {
  retryOf: BatchHeader;
  /** Unset for a plan. */
  retryId?: string;
  /** The retry names tasks in `rerun`. That asks to pay again, so an earlier retry that has ended does not block it. */
  reruns?: boolean;
  isFrom?: boolean;
}

/** The other retries claimed after the batch being retried, newest first. Older claims were checked when it started. */
function rivalsOf({ retryOf, retryId }: RetryOrder, claims: Claim[]): Claim[] {
  const own = claims.findIndex(({ id }) => id === retryId);
  if (own >= 0 && own < claims.length - 1) {
    const message = `This retry never started, and another of batch ${retryOf.id} took its place.`;
    throw new Refused(409, 'RETRIED-ALREADY', message);
  }
  return claims.slice(claims.findIndex(({ id }) => id === retryOf.id) + 1, own < 0 ? undefined : own).reverse();
}

function refuseIfInTheWay({ id, at }: Claim, other: Batch | undefined, { retryOf, reruns, isFrom }: RetryOrder): void {
  const verb = isFrom ? 'run again' : 'retried';
  if (other ? isOpen(other.summary.status) : Date.now() - at < CLAIM_MS) {
    throw new Refused(409, 'RETRY-UNDER-WAY', `Batch ${retryOf.id} is being ${verb} already, as batch ${id}.`);
  }
  if (!other || reruns || !(other.ledger.state.tasks.some(wasPaidFor) || hasTouchedExposure(other))) return;
  const which = other.summary.status === 'FINISHED' ? 'which finished' : 'which is the one to retry now';
  const advice = isFrom
    ? `which has newer results. Run from batch ${id} instead.`
    : `${which}. To pay for its tasks again, name one in "rerun".`;
  throw new Refused(409, 'RETRIED-ALREADY', `Batch ${retryOf.id} was ${verb} already, as batch ${id}, ${advice}`);
}

/** Lets one retry of a family run at a time. Two at once would each pay for the remaining tasks. */
export class RetryClaims {
  constructor(
    private readonly documents: Documents,
    private readonly reader: BatchReader,
    private readonly steerer: Steerer,
  ) {}

  /** Refuses as a claim would now, and writes nothing. */
  async check(order: RetryOrder): Promise<void> {
    const { claims } = await familyOf(this.documents, order.retryOf);
    for (const rival of rivalsOf(order, claims)) refuseIfInTheWay(rival, await this.reader.read(rival.id), order);
  }

  /** Claims the family's next turn for this retry, or refuses. Returns warnings for the new batch. */
  async claim(order: RetryOrder & { retryId: string }): Promise<string[]> {
    const { retryOf, retryId } = order;
    for (;;) {
      const { claims, nextKey } = await familyOf(this.documents, retryOf);
      const warnings = [];
      for (const rival of rivalsOf(order, claims)) warnings.unshift(...(await this.passOver(rival, order)));
      const claim: Claim = { id: retryId, of: retryOf.id, at: Math.max(Date.now(), (claims.at(-1)?.at ?? 0) + 1) };
      if (claims.at(-1)?.id === retryId || (await this.documents.create(nextKey, claim))) return warnings;
    }
  }

  private async passOver(rival: Claim, order: RetryOrder): Promise<string[]> {
    const other = await this.steerer.readSettled(rival.id);
    refuseIfInTheWay(rival, other, order);
    if (!other) {
      // The rival was claimed but never started. Close it, in case its API is only slow and starts it later.
      await steer(this.documents, rival.id, { closed: true });
      return [];
    }
    // No warning with `from`: the rival got nothing done (a wrong name, say), so it has no results to lose.
    if (order.isFrom) return [];
    return [`Batch ${order.retryOf.id} was retried before, as batch ${rival.id}, whose results are not kept here.`];
  }
}
