import { setTimeout as sleep } from 'node:timers/promises';

const BUSY = ['EPERM', 'EBUSY', 'EACCES'];
/** About 7 s in all. The first are short, because our own readers let go at once. */
const PAUSES_MS = [1, 2, 5, 10, 20, 50, 100, 200, 400, ...Array<number>(8).fill(800)];

/**
 * Windows will not replace or delete a file that a reader, a virus scanner or the indexer has open, nor open one that
 * is being replaced, so `work` is repeated there. Elsewhere the same codes are final.
 */
export async function onceFree<T>(work: () => T | Promise<T>): Promise<T> {
  for (const pause of process.platform === 'win32' ? PAUSES_MS : []) {
    try {
      return await work();
    } catch (error) {
      if (!BUSY.includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
    }
    await sleep(pause);
  }
  return work();
}
