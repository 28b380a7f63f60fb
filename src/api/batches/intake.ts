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
    const text = await readBody();
    return this.starter.start({
      caller,
      requestId,
      identify: async () => orRefuse(await this.planners.run(caller, 'identify', text, [dialect])),
      prepare: () => this.checker.prepare(text, dialect, caller),
    });
  }

  async retry({ caller, requestId, readBody }: Call, earlier: Batch): Promise<Batch> {
    const { header } = earlier;
    const text = await readBody();
    const { plan, state } = (await this.steerer.settled(earlier)).ledger;
    return this.starter.start({
      caller,
      requestId,
      retryOf: header,
      identify: async () => orRefuse(await this.planners.run(caller, 'identify', text, ['retry', header.id])),
      prepare: async () => orRefuse(await this.planners.run(caller, 'retry', text, header.id, { plan, state })),
    });
  }
}
