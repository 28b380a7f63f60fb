import { asId } from '../../batch/json';
import type { Dialect } from '../../batch/plan';
import { quote, suggest } from '../../batch/problems';
import { hasLeftover, isOpen, type TaskState } from '../../batch/state';
import { checkMayChange, checkMayStart, type Caller } from '../access';
import { Refused } from '../http/refusal';
import { taskIdIn } from './operation-id';
import type { Batch, BatchReader } from './reader';

/** The vendor's codes for the same faults differ between its two APIs. */
const CODES = {
  batch: { badId: 'JOB-607', noBatch: 'JOB-001', noTask: 'JOB-615', wrongStatus: 'JOB-602' },
  legacy: { badId: 'WORKFLOW-511', noBatch: 'WORKFLOW-511', noTask: 'WORKFLOW-511', wrongStatus: 'WORKFLOW-515' },
};

/** Finds what a path names, or refuses in the codes of the route's dialect. */
export class BatchFinder {
  private readonly codes: (typeof CODES)[Dialect];

  constructor(
    private readonly reader: BatchReader,
    dialect: Dialect,
  ) {
    this.codes = CODES[dialect];
  }

  async batch(typedId = '', { toShow = false } = {}): Promise<Batch> {
    const id = asId(typedId);
    if (!id) throw new Refused(400, this.codes.badId, `${quote(typedId)} is not an id: ids are whole numbers.`);
    const batch = await this.reader.read(String(id), { toShow });
    if (batch) return batch;
    throw new Refused(404, this.codes.noBatch, `There is no batch ${id}.`);
  }

  /** An open batch that the caller may change. With `toCancel`, also an ended one whose jobs may go on. */
  async batchToChange(typedId: string | undefined, caller: Caller, { toCancel = false } = {}): Promise<Batch> {
    const batch = await this.batch(typedId);
    checkMayChange(caller, batch.header);
    const { id, status } = batch.summary;
    if (isOpen(status) || (toCancel && batch.ledger.state.tasks.some(hasLeftover))) return batch;
    throw new Refused(409, this.codes.wrongStatus, `Batch ${id} has ended (${status}), and cannot be changed.`);
  }

  /** An ended batch that the caller may both change and start. */
  async batchToRetry(typedId: string | undefined, caller: Caller): Promise<Batch> {
    const batch = await this.batch(typedId);
    checkMayChange(caller, batch.header);
    checkMayStart(caller, batch.summary.dialect);
    return this.ended(batch);
  }

  async endedBatch(typedId: string): Promise<Batch> {
    return this.ended(await this.batch(typedId));
  }

  private ended(batch: Batch): Batch {
    const { id, status } = batch.summary;
    if (!isOpen(status)) return batch;
    throw new Refused(
      409,
      this.codes.wrongStatus,
      `Batch ${id} is ${status}. Only one that has ended can be run again.`,
    );
  }

  /** Finds a task by its id or its legacy UUID, or failing that by its name. */
  task({ header, ledger }: Batch, idOrName = ''): TaskState {
    const { tasks } = ledger.state;
    const id = asId(idOrName) ?? taskIdIn(idOrName, header.id);
    const task = tasks.find((one) => one.id === id) ?? tasks.find(({ name }) => name === idOrName);
    if (task) return task;
    const names = tasks.map(({ name }) => name);
    const advice = id ? '' : suggest(idOrName, names);
    throw new Refused(404, this.codes.noTask, `Batch ${header.id} has no task ${quote(idOrName)}.${advice}`);
  }
}
