import { setTimeout as sleep } from 'node:timers/promises';
import { some } from '../../batch/problems';
import { groupsNamed } from '../../platform/lists';
import type { Services } from '../services';

/** A list may show a new row late. */
const LOOKS = 4;

/**
 * Finds the group that a job has made, by its name. `namesakes` had that name before the job was sent.
 * Gives the words for the task's warning too.
 */
export async function findGroup(
  name: string,
  namesakes: string[] | undefined,
  { platform, poll }: Services,
): Promise<{ analysisId?: number; words: string }> {
  for (let look = 1; ; look++) {
    const [analysisId, ...others] = (await groupsNamed(platform, name)).filter(
      (id) => !namesakes?.includes(String(id)),
    );
    const which = namesakes?.length ? 'new one' : 'one';
    if (others.length > 0) {
      return {
        words: `Several groups have its name, and none was taken: ${some([analysisId, ...others].map(String))}.`,
      };
    }
    if (analysisId)
      return { analysisId, words: `Analysis ${analysisId} is the only ${which} with its name, and was taken.` };
    if (look === LOOKS) return { words: 'The platform lists no new group with its name.' };
    await sleep(look * poll.minMs);
  }
}
