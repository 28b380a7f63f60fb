import { createHash } from 'node:crypto';
import { fileIdsOf, planFrom } from '../../batch/again/from';
import { listAt, textAt, type Json } from '../../batch/json';
import type { Plan } from '../../batch/plan';
import { previewOf } from '../../batch/preview';
import { CODES, type Problem } from '../../batch/problems';
import { planRetry } from '../../batch/retry';
import type { WantedResults } from '../../batch/results/wanted';
import { Ledger } from '../../batch/run/ledger';
import { newState, type BatchState } from '../../batch/state';
import { readText } from '../../text';
import { warnOfRepeats } from '../../text/repeats';
import { readApproval, readJobChange, readWantedResults, type ApprovalRequest, type JobChange } from '../requests';
import { hashIn, need, Wanting, type Shelf, type Wants } from './shelf';
import { placed, planOf, readBody } from './sources';
import type { Checked, Read, RequestText, Terms, Unfinished } from './sources';

/** All that the API does with a request's text. A caller can make that costly, so it runs in a planner process. */

export interface Prepared {
  plan: Plan;
  state: BatchState;
  cycle?: true;
}

/** An ended batch, of which a new one keeps what is unchanged. */
export type Earlier = Prepared & { id: string };

export interface Identity {
  /** Of what was asked for, to tell a repeat from another request under the same request id. */
  digest: string;
  reruns: boolean;
}

/** What a body is sent to: a route with its query, or the retry of a batch. */
export type Target = string[];

type Again = Exclude<ReturnType<typeof planFrom>, { problems: Problem[] }>;
type Whole = Unfinished & Pick<Prepared, 'plan' | 'cycle'> & { again?: Again };

const sha256 = (content: string | Uint8Array) => createHash('sha256').update(content).digest('hex');

const identityOf = (value: Json, target: Target): Identity => ({
  digest: sha256(JSON.stringify([...target, value])),
  reruns: listAt(value, 'rerun').length > 0 || textAt(value, 'rerun') !== undefined,
});

function withText<Rest extends unknown[], Result>(use: (read: Read, ...rest: Rest) => Checked<Result>) {
  return ({ bytes, format }: RequestText, ...rest: Rest): Checked<Result> => {
    const read = readText(bytes, format);
    return read.problems ? { problems: read.problems } : use(read, ...rest);
  };
}

async function wholePlanOf(text: RequestText, read: Read | undefined, terms: Terms, earlier?: Earlier) {
  const { shelf = new Map() as Shelf } = text;
  const ledger = earlier && new Ledger(earlier.plan, earlier.state);
  if (ledger) need(shelf, { records: fileIdsOf(ledger) });
  const checked = await planOf(text, read, terms);
  if (checked.problems) return checked;
  const { place, ...planned } = checked;
  if (!ledger) return planned;
  need(shelf, { records: fileIdsOf(planned.plan) });
  const again = planFrom(ledger, earlier.id, planned.plan, (id) => hashIn(id) ?? shelf.get(id)?.sha256);
  if (again.problems) return { problems: again.problems.map(place), names: planned.names };
  return { ...planned, plan: again.plan, again };
}

/** Wraps work that needs the plan. `value` identifies the body: its parsed value, or a workbook's hash. */
function withPlan<Rest extends unknown[], Result>(use: (whole: Whole, value: Json, ...rest: Rest) => Checked<Result>) {
  return async (
    text: RequestText,
    terms: Terms,
    earlier?: Earlier,
    ...rest: Rest
  ): Promise<Checked<Result & Unfinished> | { wants: Wants }> => {
    const read = readBody(text);
    if (read?.problems) return { problems: read.problems };
    try {
      const whole: Checked<Whole> = await wholePlanOf(text, read, terms, earlier);
      if (whole.problems) return whole;
      const result = use(whole, read ? read.value : sha256(text.bytes), ...rest);
      if (result.problems) return { problems: result.problems };
      return { ...result, files: whole.files, ofWebhook: whole.ofWebhook, names: whole.names };
    } catch (error) {
      if (error instanceof Wanting) return { wants: error.wants };
      throw error;
    }
  };
}

export const WORK = {
  /** The reply is serialised here and not in the API, since it can be many times the size of the request. */
  preview: withPlan(({ plan, cycle, again }): Checked<{ reply: Uint8Array; ownNames?: string[] }> => ({
    reply: Buffer.from(JSON.stringify({ ...previewOf(plan, again), cycle })),
    ownNames: again?.state.setup.ownNames,
  })),

  /** Identifies a request without planning it, so that a repeat is answered even if planning would now refuse it. */
  identify(text: RequestText, target: Target): Checked<Identity> {
    const read = readBody(text);
    return read?.problems ? { problems: read.problems } : identityOf(read ? read.value : sha256(text.bytes), target);
  },

  submit: withPlan(({ plan, cycle, again }, value, target: Target): Checked<Identity & Prepared> => {
    if (again?.state.tasks.every(({ keptFrom }) => keptFrom !== undefined)) {
      const message = 'Every task finished in the earlier batch and is unchanged, so there is nothing to run.';
      return { problems: [{ code: CODES.noTasks, path: [], message }] };
    }
    return { ...identityOf(value, target), plan, cycle, state: again?.state ?? new Ledger(plan, newState()).state };
  }),

  retry: withText((read, earlier: Earlier): Checked<Identity & Prepared> => {
    const retry = planRetry(new Ledger(earlier.plan, earlier.state), earlier.id, read.value);
    if (retry.problems) return { problems: placed(retry.problems, read) };
    const plan = warnOfRepeats(retry.plan, read.repeats, 'In a retry, ');
    return { ...identityOf(read.value, ['retry', earlier.id]), state: retry.state, plan, cycle: earlier.cycle };
  }),

  change: withText((read): Checked<{ change: JobChange }> => {
    const checked = readJobChange(read.value);
    const hasPlace = checked.problems?.some(({ path }) => path.length > 0);
    return checked.problems && hasPlace ? { problems: placed(checked.problems, read) } : checked;
  }),

  approval: withText((read): Checked<{ answer: ApprovalRequest }> => {
    const checked = readApproval(read.value);
    return checked.problems ? { problems: placed(checked.problems, read) } : checked;
  }),

  results: withText((read): Checked<{ wanted: Partial<WantedResults> }> => {
    const checked = readWantedResults(read.value);
    return checked.problems ? { problems: placed(checked.problems, read) } : checked;
  }),

  /** Gives problems their lines and columns. */
  place: withText((read, problems: Problem[]) => ({ problems: placed(problems, read) })),
};
