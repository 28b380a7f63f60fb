import { basename } from 'node:path';
import { distinct } from '../../api/planning/cycle-plan';
import { hasEnded, PerilflowError, type StoredCycle } from '../../client';
import { heldFile } from '../../table/source';
import { readCycleFile, type LocalCycle } from './cycle-file';
import { problemsIn, refusal, type Source } from './document';
import type { PlacedProblem } from './failure';
import { reach, type Preparation, type Session, type StartOptions } from './follow';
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
  const own = heldFile(basename(source.name), source.bytes);
  return { cycleFile: await upload(session, own, { quietly: true }), files: Object.fromEntries(ids) };
}

const inFile = ({ name }: Source, problems: PlacedProblem[]) => problems.map((one) => ({ ...one, file: name }));

/**
 * The problems that the service finds in a cycle, wrong names included. The large exposure files are not uploaded for
 * it.
 */
async function askService(session: Session, source: Source, cycle: LocalCycle, from?: string) {
  const stored = await uploadCycle(session, source, cycle.lists);
  session.terminal.draw(['Looking up the names…']);
  try {
    await session.client.plan(stored, { from, names: true, signal: session.signal });
    return [];
  } catch (error) {
    if (problemsIn(error).length === 0) throw error;
    const ofCycle = problemsIn(error).filter(({ code, place }) => place !== undefined && code !== 'UNKNOWN-FILE');
    return inFile(source, ofCycle);
  }
}

/** Ignores the service's errors, for a call that would only add detail to a refusal. */
function orNothing(error: unknown): never[] {
  if (error instanceof PerilflowError) return [];
  throw error;
}

/** Suggests `--from`, since names are usually taken because the same cycle ran before. */
async function adviceOnTakenNames({ client, command }: Session, name: string): Promise<string[]> {
  const namesakes = await client.list({ filter: `name = "${name.replace(/["\\]/g, '\\$&')}"` }).catch(orNothing);
  const earlier = namesakes.find(({ cycle, counts }) => cycle && counts.FINISHED);
  if (!earlier || !command) return [];
  return hasEnded(earlier)
    ? [`Batch ${earlier.jobId} ran a cycle of this name. To keep what it made: ${command} --from ${earlier.jobId}`]
    : [`Batch ${earlier.jobId} is running a cycle of this name.`];
}

export function fromCycle(source: Source, options: RequestOptions & StartOptions): Preparation {
  const { from, strict } = options;
  return async (session) => {
    const cycle = await readCycleFile(source, options, session);
    const problems = [...cycle.problems];
    if (problems.length > 0) problems.push(...(await askService(session, source, cycle, from).catch(orNothing)));
    else {
      await reach(session, from);
      // Skip this with a request id: a repeat would find its names taken by its own batch. The batch checks them
      // anyway.
      if (options.requestId === undefined) problems.push(...(await askService(session, source, cycle, from)));
    }
    if (problems.length > 0) {
      const isTaken = from === undefined && problems.some(({ code }) => code === 'NAME-TAKEN');
      const advice = isTaken ? await adviceOnTakenNames(session, cycle.name) : [];
      throw Object.assign(refusal(distinct(problems), 'cycle'), { advice });
    }
    const stored = await uploadCycle(session, source, cycle.lists, cycle.files);
    return (requestId) =>
      session.client.submitCycle(stored, { requestId, from, strict }).catch((error: unknown) => {
        const refused = problemsIn(error);
        throw refused.length > 0 ? refusal(inFile(source, refused), 'cycle') : error;
      });
  };
}
