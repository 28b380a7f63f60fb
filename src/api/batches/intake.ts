import { listAt, textAt } from '../../batch/json';
import type { Dialect } from '../../batch/plan';
import { planRetry } from '../../batch/retry';
import { Ledger } from '../../batch/run/ledger';
import { newState } from '../../batch/state';
import { checkMayStart } from '../access';
import { badRequest } from '../http/refusal';
import type { Call } from '../http/route';
import { warnOfRepeats } from '../text/repeats';
import type { RequestChecker } from './checker';
import type { Batch } from './reader';
import type { BatchStarter } from './starter';
import type { Steerer } from './steerer';

/** Turns a call into a batch. */
export class Intake {
  constructor(
    private readonly checker: RequestChecker,
    private readonly starter: BatchStarter,
    private readonly steerer: Steerer,
  ) {}

  async submit({ caller, requestId, readBody }: Call, dialect: Dialect): Promise<Batch> {
    checkMayStart(caller, dialect);
    const body = await readBody();
    const prepare = async () => {
      const plan = await this.checker.planOf(body, dialect, caller);
      return { plan, state: new Ledger(plan, newState()).state };
    };
    return this.starter.start({ caller, requestId, asked: [dialect, body.value], prepare });
  }

  async retry({ caller, requestId, readBody }: Call, earlier: Batch): Promise<Batch> {
    const { header } = earlier;
    const { value, locate, repeats } = await readBody();
    const prepare = async () => {
      const { ledger } = await this.steerer.settled(earlier);
      const retry = planRetry(ledger, header.id, value);
      if (retry.problems) throw badRequest(retry.problems, locate);
      return { ...retry, plan: warnOfRepeats(retry.plan, repeats, 'In a retry, ') };
    };
    const reruns = listAt(value, 'rerun').length > 0 || textAt(value, 'rerun') !== undefined;
    const asked = ['retry', header.id, value];
    return this.starter.start({ caller, requestId, asked, retryOf: header, reruns, prepare });
  }
}
