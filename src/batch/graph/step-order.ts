import { append, memoize, type JsonObject } from '../json';
import type { Step } from '../plan';
import { variablesIn, type PlacedVariable } from '../variables/expand';

/** The parts of a step that may hold variables, under the step's own field names. */
export function templatesOf(step: Step, member?: number): JsonObject {
  const body = (member === undefined ? undefined : step.corrections?.[member]) ?? step.body;
  return {
    uri: step.uri,
    body,
    ...(step.files && { files: step.files }),
    ...(step.options && { options: step.options }),
  };
}

export const variablesOf = memoize((step: Step): PlacedVariable[] => [
  ...variablesIn(templatesOf(step)),
  ...Object.values(step.corrections ?? {}).flatMap((body) => variablesIn(body, ['body'])),
  ...(step.forEach ?? []).flatMap(({ name, list }) => variablesIn(list, ['forEach', name])),
]);

/** Which steps wait for which, by their index in the list. Nothing here recurses, since a chain can be long. */
export class StepOrder {
  readonly indexOf = new Map<string, number>();
  private readonly followers = new Map<number, number[]>();
  private hasWaitOnLaterStep = false;
  /** The last search for a step's followers. It stops as soon as it has an answer, and the next question resumes it. */
  private search?: { step: number; isFound: Uint8Array; reached: number[]; next: number };

  /** Starts from `dependsOn`, `after`, and from the earlier-listed outputs that each step reads. Unknown labels are left out. */
  constructor(private readonly steps: Step[]) {
    steps.forEach(({ label }, index) => this.indexOf.has(label) || this.indexOf.set(label, index));
    steps.forEach((step, index) => {
      const reads = variablesOf(step).flatMap(({ variable }) => (variable.source === 'task' ? variable.label : []));
      const earlier = this.indexes(reads).filter((source) => source < index);
      for (const source of new Set([...this.indexes([...step.dependsOn, ...(step.after ?? [])]), ...earlier]))
        this.add(index, source);
    });
  }

  /** Whether `step` waits for `source`, directly or through others. */
  follows(step: number, source: number): boolean {
    if (!this.hasWaitOnLaterStep && step < source) return false;
    if (this.search?.step !== source) {
      this.search = { step: source, isFound: new Uint8Array(this.steps.length), reached: [source], next: 0 };
    }
    const { search } = this;
    const { isFound, reached } = search;
    while (!isFound[step] && search.next < reached.length) {
      for (const follower of this.followers.get(reached[search.next++] ?? source) ?? []) {
        if (!isFound[follower]) reached.push(follower);
        isFound[follower] = 1;
      }
    }
    return isFound[step] === 1;
  }

  /**
   * Whether `step` may wait for `earlier` as list order implies. False if the request orders them the other way round.
   */
  imply(step: number, earlier: number): boolean {
    if (step === earlier) return true;
    if (this.follows(earlier, step)) return false;
    if (this.hasWaitOnLaterStep) this.add(step, earlier);
    return true;
  }

  /** Up to 20 cycles of steps. In each, a step is followed by one that waits for it. */
  cycles(): number[][] {
    const cycles: number[][] = [];
    const done = new Set<number>();
    for (let start = 0; start < this.steps.length; start++) {
      const trail = done.has(start) ? [] : [{ step: start, next: 0 }];
      const onTrail = new Set([start]);
      for (let top = trail.at(-1); top; top = trail.at(-1)) {
        const follower = this.followers.get(top.step)?.[top.next++];
        if (follower === undefined) {
          done.add(top.step);
          onTrail.delete(top.step);
          trail.pop();
        } else if (onTrail.has(follower)) {
          const steps = trail.map(({ step }) => step);
          if (cycles.length < 20) cycles.push(steps.slice(steps.indexOf(follower)));
        } else if (!done.has(follower)) {
          trail.push({ step: follower, next: 0 });
          onTrail.add(follower);
        }
      }
    }
    return cycles;
  }

  private indexes(labels: string[]): number[] {
    return labels.flatMap((label) => this.indexOf.get(label) ?? []);
  }

  private add(step: number, source: number): void {
    append(this.followers, source, step);
    if (source > step) this.hasWaitOnLaterStep = true;
    if (this.search?.step !== step) this.search = undefined;
  }
}
