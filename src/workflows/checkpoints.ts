import { workflowInfo } from '@temporalio/workflow';
import { changesSince, isOpen, type BatchState } from '../batch/state';
import { call, callHere } from './calls';
import { setAlarm } from './stopper';

const LEAST_PAUSE_MS = 2000;
const MOST_PAUSE_MS = 60_000;
/** The pause is this many times as long as the last save or the workflow's start took, so that a busy cluster is asked less. */
const PAUSE_FACTOR = 20;
/** One may have been under way already, and one may find the store further behind than was thought. */
const MOST_SAVES_FOR_SETUP = 5;

const pauseAfter = (began: number): number =>
  Math.min(Math.max((Date.now() - began) * PAUSE_FACTOR, LEAST_PAUSE_MS), MOST_PAUSE_MS);

/** Copies a batch's changes to the store a little after they happen. While nothing changes it does nothing. */
export class Checkpoints {
  private savedRevision = 0;
  private pauseMs = pauseAfter(workflowInfo().startTime.getTime());
  private disarm: (() => void) | undefined;
  private saving: Promise<void> | undefined;

  constructor(
    private readonly batchId: string,
    private readonly state: BatchState,
  ) {}

  noteChange(): void {
    if (this.disarm || this.saving || this.state.revision <= this.savedRevision || !isOpen(this.state.status)) return;
    this.disarm = setAlarm(this.pauseMs, 'Until the next save', () => {
      this.disarm = undefined;
      if (isOpen(this.state.status)) this.saving = this.saveOpen();
    });
  }

  /** Tasks that a list has added must be stored before they have jobs, or a terminated batch would forget those jobs. */
  async saveSetup(): Promise<void> {
    const { revision } = this.state.setup;
    for (let saves = 0; this.savedRevision < revision; saves++) {
      if (saves === MOST_SAVES_FOR_SETUP) throw new Error('The list of tasks could not be saved');
      this.disarm?.();
      this.disarm = undefined;
      await (this.saving ??= this.saveOpen());
    }
  }

  /** Resolves once the store has the batch's end. That is kept apart from its progress, and builds on it each time. */
  async saveEnding(): Promise<void> {
    this.disarm?.();
    await this.saving;
    for (;;) {
      const stored = await callHere('saveProgress', this.unsaved, 'Save the result');
      if (stored >= this.state.revision) return;
      this.savedRevision = stored;
    }
  }

  private async saveOpen(): Promise<void> {
    const began = Date.now();
    this.savedRevision = await call('saveProgress', this.unsaved, 'Save progress').catch(() => this.savedRevision);
    this.pauseMs = pauseAfter(began);
    this.saving = undefined;
    this.noteChange();
  }

  private get unsaved() {
    return { batchId: this.batchId, changes: changesSince(this.state, this.savedRevision) };
  }
}
