import type { Dialect } from '../../batch/plan';
import { checkMayStart } from '../access';
import type { Call } from '../http/route';
import { orRefuse, type Planners } from '../planning/planners';
import type { Earlier } from '../planning/work';
import type { PlanQuery, StartQuery } from '../requests';
import type { RequestChecker } from './checker';
import { BatchFinder } from './finder';
import type { Batch, BatchReader } from './reader';
import type { BatchStarter } from './starter';
import type { Steerer } from './steerer';

const asEarlier = ({ header: { id, cycle }, ledger: { plan, state } }: Batch): Earlier => ({ id, plan, state, cycle });

/** Turns a call into a batch, or into its plan. */
export class Intake {
  constructor(
    private readonly planners: Planners,
    private readonly checker: RequestChecker,
    private readonly starter: BatchStarter,
    private readonly steerer: Steerer,
    private readonly reader: BatchReader,
  ) {}

  async submit({ caller, requestId, readBody, query }: Call<StartQuery>, kind: Dialect | 'cycle'): Promise<Batch> {
    const { from, strict } = query;
    const dialect = kind === 'cycle' ? 'batch' : kind;
    checkMayStart(caller, dialect);
    const ended =
      from === undefined ? undefined : await new BatchFinder(this.reader, dialect).batchToRetry(from, caller);
    const text = await readBody();
    const earlier = ended && asEarlier(await this.steerer.settled(ended));
    const target = [kind, ...(earlier ? ['from', earlier.id] : []), ...(strict ? ['strict'] : [])];
    return this.starter.start({
      caller,
      requestId,
      retryOf: ended?.header,
      isFrom: ended && true,
      identify: async () => orRefuse(await this.planners.run(caller, 'identify', text, target)),
      prepare: () => this.checker.prepare({ text, caller, kind, strict, earlier }, target),
    });
  }

  async retry({ caller, requestId, readBody }: Call, ended: Batch): Promise<Batch> {
    const text = await readBody();
    const earlier = asEarlier(await this.steerer.settled(ended));
    return this.starter.start({
      caller,
      requestId,
      retryOf: ended.header,
      identify: async () => orRefuse(await this.planners.run(caller, 'identify', text, ['retry', earlier.id])),
      prepare: async () => orRefuse(await this.planners.run(caller, 'retry', text, earlier)),
    });
  }

  /** Returns the plan as JSON. It writes nothing, so any key may ask for one, with `from` naming any ended batch. */
  async preview({ caller, readBody, query: { from, strict, names } }: Call<PlanQuery>): Promise<Uint8Array> {
    // Looking names up uses the tenant's key.
    if (names) checkMayStart(caller, 'batch');
    const ended = from === undefined ? undefined : await new BatchFinder(this.reader, 'batch').endedBatch(from);
    if (ended) await this.starter.checkFrom(ended.header);
    const order = { text: await readBody(), caller, strict, earlier: ended && asEarlier(ended) };
    return this.checker.previewOf(order, { withNames: names });
  }
}
