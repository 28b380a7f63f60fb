import { setTimeout as sleep } from 'node:timers/promises';
import { some } from '../../batch/problems';
import { groupsNamed } from '../../platform/things';
import type { Services } from '../services';

/**
 * Finds the group that a job has made, by its name. `namesakes` had that name before the job was sent.
 * Gives the words for the task's warning too.
 */
export async function findGroup(
  name: string,
  namesakes: string[] | undefined,
  { platform, poll }: Services,
): Promise<{ analysisId?: number; words: string }> {
  const listedBy = performance.now() + poll.listLagMs;
  for (let look = 1; ; look++) {
    const leftMs = listedBy - performance.now();
    const [analysisId, ...others] = (await groupsNamed(platform, name)).filter(
      (id) => !namesakes?.includes(String(id)),
    );
    const which = namesakes?.length ? 'new one' : 'one';
    if (others.length > 0) {
      return {
        words: `Several groups have its name, and none was taken: ${some([analysisId, ...others].map(String))}.`,
      };
    }
    // Where the older ones are not known, a sole one may be older, until the new one has had time to be listed.
    if (analysisId && (namesakes || leftMs <= 0))
      return { analysisId, words: `Analysis ${analysisId} is the only ${which} with its name, and was taken.` };
    if (leftMs <= 0) return { words: 'The platform lists no new group with its name.' };
    await sleep(Math.min(look * poll.minMs, leftMs));
  }
}
