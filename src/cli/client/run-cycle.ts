import { basename } from 'node:path';
import { Readable } from 'node:stream';
import { distinct } from '../../api/planning/cycle-plan';
import { PerilflowError, type StoredCycle } from '../../client';
import { readCycleFile, type LocalCycle } from './cycle-file';
import { problemsIn, refusal, type Source } from './document';
import type { PlacedProblem } from './failure';
import { reach, type Preparation, type Session } from './follow';
import type { RequestOptions } from './request-file';
import { upload } from './uploads';

/** The service is sent the cycle's own bytes, so its refusals name the same cells and lines. */
async function uploadCycle(
  session: Session,
  source: Source,
  lists: LocalCycle['lists'],
  files?: LocalCycle['files'],
): Promise<StoredCycle> {
  const ids = new Map<string, string>();
  for (const [name, list] of lists) ids.set(name, await upload(session, list, { quietly: true }));
  for (const [name, file] of files ?? []) ids.set(name, await upload(session, file));
  const { bytes, name } = source;
  const own = { name: basename(name), bytes: bytes.length, open: () => Promise.resolve(Readable.from([bytes])) };
  return { cycleFile: await upload(session, own, { quietly: true }), files: Object.fromEntries(ids) };
}

const inFile = ({ name }: Source, problems: PlacedProblem[]) => problems.map((one) => ({ ...one, file: name }));

/** What the platform has against a cycle's names, or nothing if the service cannot say. Only its lists are uploaded. */
async function nameProblems(session: Session, source: Source, cycle: LocalCycle, from?: string) {
  try {
    await reach(session);
    await session.client.plan(await uploadCycle(session, source, cycle.lists), { from, names: true });
    return [];
  } catch (error) {
    if (!(error instanceof PerilflowError)) throw error;
    const ofCycle = problemsIn(error).filter(({ code, place }) => place !== undefined && code !== 'UNKNOWN-FILE');
    return inFile(source, ofCycle);
  }
}

export function fromCycle(source: Source, options: RequestOptions): Preparation {
  const { from, strict } = options;
  return async (session) => {
    const cycle = await readCycleFile(source, options, session);
    if (cycle.problems.length > 0) {
      throw refusal(distinct([...cycle.problems, ...(await nameProblems(session, source, cycle, from))]));
    }
    await reach(session, from);
    const stored = await uploadCycle(session, source, cycle.lists, cycle.files);
    return (requestId) =>
      session.client.submitCycle(stored, { requestId, from, strict }).catch((error: unknown) => {
        const problems = problemsIn(error);
        throw problems.length > 0 ? refusal(inFile(source, problems)) : error;
      });
  };
}
