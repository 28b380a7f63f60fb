import { isOpen, type BatchHeader, type TaskState } from '../../batch/state';
import { familyOf, type Claim } from '../../records/family';
import { steer } from '../../records/steering';
import type { Documents } from '../../store/documents';
import { Refused } from '../http/refusal';
import type { Steerer } from './steerer';

/** How long an API may take between claiming a retry and starting it. */
const CLAIM_MS = 10_000;

const wasPaidFor = ({ status, keptFrom, jobGoesOn, inDoubt }: TaskState): boolean =>
  keptFrom === undefined && (status === 'FINISHED' || jobGoesOn === true || inDoubt !== undefined);

export interface RetryOrder {
  retryOf: BatchHeader;
  retryId: string;
  /** A retry with `rerun` is a choice, which can be made of a batch that was retried before. */
  reruns?: boolean;
}

/** Two retries in one family would each pay for the tasks that are left, so each claims its place first. */
export class RetryClaims {
  constructor(
    private readonly documents: Documents,
    private readonly steerer: Steerer,
  ) {}

  /** Gives warnings for the new batch. */
  async claim(order: RetryOrder): Promise<string[]> {
    const { retryOf, retryId } = order;
    for (;;) {
      const { claims, nextKey } = await familyOf(this.documents, retryOf);
      const own = claims.findIndex(({ id }) => id === retryId);
      if (own >= 0 && own < claims.length - 1) {
        throw new Refused(
          409,
          'RETRIED-ALREADY',
          `This retry never started, and another of batch ${retryOf.id} took its place.`,
        );
      }
      // What came before the batch itself is in its state, or was passed over on purpose.
      const later = claims.slice(claims.findIndex(({ id }) => id === retryOf.id) + 1, own < 0 ? undefined : own);
      const warnings = [];
      for (const claim of later.toReversed()) warnings.unshift(...(await this.judge(claim, order)));
      const claim: Claim = { id: retryId, of: retryOf.id, at: Math.max(Date.now(), (claims.at(-1)?.at ?? 0) + 1) };
      if (own >= 0 || (await this.documents.create(nextKey, claim))) return warnings;
    }
  }

  private async judge({ id, at }: Claim, { retryOf, reruns }: RetryOrder): Promise<string[]> {
    const other = await this.steerer.readSettled(id);
    if (other ? isOpen(other.summary.status) : Date.now() - at < CLAIM_MS) {
      throw new Refused(409, 'RETRY-UNDER-WAY', `Batch ${retryOf.id} is being retried already, as batch ${id}.`);
    }
    if (!other) {
      // Its API may be slow rather than dead.
      await steer(this.documents, id, { closed: true });
      return [];
    }
    if (other.ledger.state.tasks.some(wasPaidFor) && !reruns) {
      const advice = other.summary.status === 'FINISHED' ? 'which finished' : 'which is the one to retry now';
      const message = `Batch ${retryOf.id} was retried already, as batch ${id}, ${advice}. To pay for its tasks again, name one in "rerun".`;
      throw new Refused(409, 'RETRIED-ALREADY', message);
    }
    return [`Batch ${retryOf.id} was retried before, as batch ${id}, whose results are not kept here.`];
  }
}
