/** Runs pieces of work that have the same key one after another. */
export class KeyedTurns {
  private readonly last = new Map<string, Promise<unknown>>();

  /** `signal` gives up the waiting, but not the work once it has begun. */
  async take<Result>(key: string, signal: AbortSignal, work: () => Promise<Result>): Promise<Result> {
    const before = this.last.get(key);
    const turn = new Promise((resolve) => {
      signal.addEventListener('abort', resolve, { once: true });
      void Promise.resolve(before).then(resolve);
    });
    const own = turn.then(() => {
      signal.throwIfAborted();
      return work();
    });
    const over: Promise<unknown> = Promise.allSettled([before, own]).then(
      () => this.last.get(key) === over && this.last.delete(key),
    );
    this.last.set(key, over);
    return own;
  }
}
