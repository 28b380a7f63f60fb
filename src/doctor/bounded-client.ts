import type { Json } from '../batch/json';
import { PlatformClient, type Call, type Method, type Reply, type Tenant } from '../platform/client';
import { PlatformFailure } from '../platform/failure';
import type { Observation } from './findings';

/** One piece of work on the platform, which gave a value or met trouble. */
export interface Trial<Value> {
  value?: Value;
  /** What went wrong, in words that hold no data of the tenant's. */
  trouble?: string;
  failure?: PlatformFailure;
  /** The bodies of the replies that it got. */
  replies: (Json | undefined)[];
}

const MOST_CALLS = 400;
const LONGEST_MS = 5 * 60_000;
const MOST_SILENCES_IN_A_ROW = 3;
/** The error codes that are safe to report. A message, or a code of another shape, could quote a tenant's names. */
const PLAIN_CODE =
  /^([A-Z][A-Z0-9_-]{1,30}-\d{3}|NO-ANSWER|UNREACHABLE|REDIRECT|UNREADABLE-LIST|REPEATED-PAGE|UNKNOWN-NAME|LOGIN-\w+)$/;

class LimitReached extends Error {}

export function describeFailure({ status, reason: { code } }: PlatformFailure): string {
  const isTelling = PLAIN_CODE.test(code) && !code.startsWith('HTTP-');
  return [status && `status ${status}`, isTelling && code].filter(Boolean).join(', ') || 'refused';
}

/** Judges a failed trial: a refusal contradicts the assumption, and an outage or a time limit shows nothing. */
export const judgeFailure = ({ failure, trouble }: Trial<unknown>): Observation => [
  failure?.isFinal ? false : undefined,
  trouble,
];

/** Like `judgeFailure`, for a product that many tenants do not license: a 403 shows nothing either. */
export const judgeFailureIfLicensed = (trial: Trial<unknown>): Observation =>
  trial.failure?.kind === 'forbidden' ? [undefined, trial.trouble] : judgeFailure(trial);

/** The workers' own client, under limits of calls and time. Its trials run one at a time. */
export class BoundedClient extends PlatformClient {
  private calls = 0;
  private silencesInARow = 0;
  private readonly stopAt = performance.now() + LONGEST_MS;
  private current:
    { callsLeft: number; replies: Trial<never>['replies']; timer: NodeJS.Timeout; signal: AbortSignal } | undefined;

  /** `timeoutMs` is the longest wait for one answer. */
  constructor(
    tenant: Tenant,
    private readonly timeoutMs: number,
  ) {
    super(tenant, { call: () => undefined, lag: () => undefined });
  }

  get hasStopped(): boolean {
    return this.calls >= MOST_CALLS || this.silencesInARow >= MOST_SILENCES_IN_A_ROW || performance.now() > this.stopAt;
  }

  /** Never rejects. */
  async trial<Value>(work: () => Promise<Value>, mostCalls = 4): Promise<Trial<Value>> {
    const replies: Trial<Value>['replies'] = [];
    if (this.hasStopped) return { replies, trouble: 'not tried' };
    const silence = new AbortController();
    const { signal } = silence;
    const timer = setTimeout(() => silence.abort(new LimitReached('no answer in time')), this.timeoutMs);
    this.current = { callsLeft: Math.min(mostCalls, MOST_CALLS - this.calls), replies, timer, signal };
    // A login and a download do not heed the signal.
    const timeUp = new Promise<never>((_, reject) => (signal.onabort = () => reject(signal.reason as Error)));
    try {
      return { replies, value: await Promise.race([work(), timeUp]) };
    } catch (error) {
      if (error instanceof PlatformFailure) return { replies, failure: error, trouble: describeFailure(error) };
      return {
        replies,
        trouble: error instanceof LimitReached ? error.message : `a reader met a ${(error as Error).name}`,
      };
    } finally {
      clearTimeout(timer);
      this.silencesInARow = signal.aborted ? this.silencesInARow + 1 : 0;
    }
  }

  read(path: string): Promise<Trial<Json | undefined>> {
    return this.trial(() => this.get(path));
  }

  override async send(method: Method, path: string, call: Call = {}): Promise<Reply> {
    const { current } = this;
    if (!current || current.callsLeft-- <= 0) throw new LimitReached('too long to read');
    this.calls++;
    current.timer.refresh();
    const reply = await super.send(method, path, { ...call, signal: current.signal });
    current.replies.push(reply.body);
    return reply;
  }
}
