import { createHash, randomBytes, randomUUID } from 'node:crypto';
import { Counter, type Registry } from 'prom-client';
import { FIELD_NAMES } from '../../batch/plan';
import { cappedPools } from '../../batch/slots/pools';
import { BATCH_FORMAT, type BatchHeader, type BatchInput } from '../../batch/state';
import { addToList } from '../../records/listing';
import type { SlotRecords } from '../../records/slots';
import type { Documents } from '../../store/documents';
import { layout } from '../../store/layout';
import { entitlementOf, type Caller } from '../access';
import { Refused } from '../http/refusal';
import type { Identity, Prepared } from '../planning/work';
import type { Batch, BatchReader } from './reader';
import type { RetryClaims } from './retry-claims';
import type { TemporalGateway } from './temporal';

interface StartOrder {
  caller: Caller;
  requestId: string | undefined;
  /** The ended batch that it builds on: as a retry, or with `isFrom` as a request of its own. */
  retryOf?: BatchHeader;
  isFrom?: true;
  /** Computes only the request's identity. Called when its request id has been seen before. */
  identify(): Promise<Identity>;
  /** Called for a new request. */
  prepare(): Promise<Identity & Prepared>;
}

export interface StarterOptions {
  isSandbox: () => Promise<boolean | undefined>;
  historyLimit?: number;
  registry: Registry;
}

const FIRST_ID = 10n ** 14n;

const sha256 = (text: string): Buffer => createHash('sha256').update(text).digest();

/** Fifteen digits, which JavaScript and spreadsheets both keep exactly. */
const idFrom = (bytes: Buffer): string => String(FIRST_ID + (bytes.readBigUInt64BE() % (9n * FIRST_ID)));

/** Accepts batches. Every step can be repeated, so a repeat of a request completes what a crash left undone. */
export class BatchStarter {
  private readonly accepted: Counter<'dialect'>;

  constructor(
    private readonly documents: Documents,
    private readonly temporal: TemporalGateway,
    private readonly reader: BatchReader,
    private readonly claims: RetryClaims,
    private readonly slots: SlotRecords,
    private readonly options: StarterOptions,
  ) {
    this.accepted = new Counter({
      name: 'perilflow_batches_accepted_total',
      help: 'Batches that were accepted.',
      labelNames: ['dialect'],
      registers: [options.registry],
    });
    for (const dialect of Object.keys(FIELD_NAMES)) this.accepted.inc({ dialect }, 0);
  }

  async start(order: StartOrder): Promise<Batch> {
    const { caller, requestId, retryOf, isFrom } = order;
    const id = idFrom(requestId ? sha256(`${caller.id} ${requestId}`) : randomBytes(8));
    if (requestId && (await this.documents.store.head(layout.pruned(id)))) {
      const message = `This X-RMS-RequestId started batch ${id}, which has been pruned. Send a new one for a new batch.`;
      throw new Refused(410, 'BATCH-PRUNED', message);
    }
    const stored = () => this.documents.read<BatchInput>(layout.input(id));
    const earlier = requestId ? await stored() : undefined;
    const { digest, reruns, own } = earlier
      ? { ...(await order.identify()), own: undefined }
      : await this.inputFor(id, order);
    const isNew = own !== undefined && (await this.documents.create(layout.input(id), own));
    const input = isNew ? own : (earlier ?? (await stored()));
    if (input?.header.digest !== digest) {
      const message = `This X-RMS-RequestId was used for another request, batch ${id}. Send a new one for a new batch.`;
      throw new Refused(422, 'REQUEST-ID-REUSED', message);
    }

    // Test for the summary, not the workflow, to tell whether the batch has started: Temporal forgets old workflows.
    const fresh = this.reader.batchAt(input, input.state);
    if (isNew || !(await this.documents.store.head(layout.summary(id)))) {
      if (!isNew && retryOf) await this.claims.claim({ retryOf, retryId: id, reruns, isFrom });
      if (await this.temporal.start(input)) this.accepted.inc({ dialect: input.plan.dialect });
      await addToList(this.documents, fresh.summary);
    }
    return isNew ? fresh : ((await this.reader.read(id)) ?? fresh);
  }

  /** Refuses as a start from this batch would now, and writes nothing. */
  async checkFrom(earlier: BatchHeader): Promise<void> {
    await this.platformFor(earlier);
    await this.claims.check({ retryOf: earlier, isFrom: true });
  }

  /** Whether a new batch is for the sandbox. */
  private async platformFor(earlier: BatchHeader | undefined): Promise<boolean | undefined> {
    const sandbox = await this.options.isSandbox();
    if (sandbox === undefined || sandbox === (earlier?.sandbox ?? sandbox)) return sandbox ?? earlier?.sandbox;
    const message = `Batch ${earlier?.id} ran on another platform than this service now has, so its ids mean nothing here.`;
    throw new Refused(409, 'WRONG-PLATFORM', message);
  }

  private async inputFor(id: string, order: StartOrder): Promise<Identity & { own: BatchInput }> {
    const { caller, retryOf, isFrom } = order;
    const sandbox = await this.platformFor(retryOf);
    // Check before planning: if `from` names the wrong batch, problems found by comparing with it would only mislead.
    if (retryOf && isFrom) await this.claims.check({ retryOf, retryId: id, isFrom });
    const { digest, reruns, plan, state, cycle } = await order.prepare();
    const ofClaim = retryOf === undefined ? [] : await this.claims.claim({ retryOf, retryId: id, reruns, isFrom });
    const warnings = [...state.warnings, ...ofClaim];
    const header = {
      id,
      digest,
      retryOf: retryOf?.id,
      isFrom,
      cycle,
      submittedAt: Date.now(),
      startedBy: { keyId: caller.id, name: caller.name },
      entitlement: entitlementOf(caller),
      nonce: randomUUID(),
      sandbox,
    };
    const { historyLimit } = this.options;
    // The workflow would learn of a cap by itself, but only after its first tasks had begun to upload their files.
    const capped = cappedPools((await this.slots.readTable())?.table.caps ?? {});
    return {
      digest,
      reruns,
      own: { version: BATCH_FORMAT, header, plan, state: { ...state, warnings }, historyLimit, capped },
    };
  }
}
