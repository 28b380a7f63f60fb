import type { Dialect } from '../../batch/plan';
import { checkMayStart } from '../access';
import type { Call } from '../http/route';
import { orRefuse, type Planners } from '../planning/planners';
import type { RequestChecker } from './checker';
import type { Batch } from './reader';
import type { BatchStarter } from './starter';
import type { Steerer } from './steerer';

/** Turns a call into a batch. */
export class Intake {
  constructor(
    private readonly planners: Planners,
    private readonly checker: RequestChecker,
    private readonly starter: BatchStarter,
    private readonly steerer: Steerer,
  ) {}

  async submit({ caller, requestId, readBody }: Call, dialect: Dialect): Promise<Batch> {
    checkMayStart(caller, dialect);
    return this.starter.start({ caller, requestId, ...(await this.checker.read(await readBody(), dialect, caller)) });
  }

  async retry({ caller, requestId, readBody }: Call, earlier: Batch): Promise<Batch> {
    const { header } = earlier;
    const text = await readBody();
    const { plan, state } = (await this.steerer.settled(earlier)).ledger;
    const { digest, reruns, outcome } = orRefuse(
      await this.planners.run(caller, 'retry', text, header.id, { plan, state }),
    );
    return this.starter.start({ caller, requestId, digest, retryOf: header, reruns, prepare: () => orRefuse(outcome) });
  }
}
