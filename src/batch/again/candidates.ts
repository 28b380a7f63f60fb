import type { Task } from '../graph/task';
import { isObject, type JsonObject } from '../json';
import type { TaskState, Thing } from '../state';
import { contentOf, signatureOf, type HashOf } from './content';
import type { EarlierRun } from './earlier-run';
import { asKept, hasItsThing, isUnsettled } from './hand-over';
import { makesThing, uniqueNamesOf } from './things';

/** An earlier task that a task of the new request may turn out to be. */
export interface Candidate {
  state: TaskState;
  /** Unset for an EDM, portfolio or the like that was handed down from an older run, and so has no task. */
  task?: Task;
  /** Unset if its variables never had their values. */
  content?: JsonObject;
  /** True if its result exists on the platform and can be kept. */
  stands: boolean;
  /** Set if it has made an EDM, portfolio or the like (see things.ts), or its job is still making one. */
  thing?: Thing;
}

const worthOf = ({ stands, state }: Candidate): number => (stands ? 2 : isUnsettled(state) ? 1 : 0);

function candidateOf(task: Task, earlier: EarlierRun, hashOf: HashOf): Candidate {
  const [state, request] = [earlier.stateOf(task), earlier.requestOf(task)];
  const stands = state.status === 'FINISHED' || hasItsThing(task, state);
  if (!request) return { state, task, stands };
  const content = contentOf(task, request, hashOf);
  const hasMade = makesThing(request) && (stands || state.jobGoesOn || state.earlierJob?.counts);
  const names = uniqueNamesOf(request).map(({ key }) => key);
  const thing = hasMade ? { names, content, stands, state: asKept(state, earlier.batchId) } : undefined;
  return { state, task, content, stands, thing };
}

/** The signatures under which a candidate is found. An import with `replaceAccounts` also matches one without. */
function signaturesOf({ content }: Candidate): string[] {
  if (!content) return [];
  const { replaceAccounts, ...options } = isObject(content.options) ? content.options : {};
  return [content, ...(replaceAccounts ? [{ ...content, options }] : [])].map(signatureOf);
}

/** The earlier tasks that no new task has taken yet, by name and by content. */
export class Candidates {
  readonly left = new Set<Candidate>();
  private readonly byName = new Map<string, Candidate>();
  private readonly byContent = new Map<string, Set<Candidate>>();

  constructor(earlier: EarlierRun, hashOf: HashOf) {
    const own = earlier.tasks.map((task) => candidateOf(task, earlier, hashOf));
    const older = (earlier.ledger.state.setup.things ?? []).map((thing): Candidate => ({ ...thing, thing }));
    for (const candidate of own) this.byName.set(candidate.state.name, candidate);
    for (const candidate of [...own, ...older].sort((a, b) => worthOf(b) - worthOf(a))) {
      this.left.add(candidate);
      for (const signature of signaturesOf(candidate)) {
        this.byContent.set(signature, (this.byContent.get(signature) ?? new Set<Candidate>()).add(candidate));
      }
    }
  }

  named(name: string): Candidate | undefined {
    const candidate = this.byName.get(name);
    return candidate && this.left.has(candidate) ? candidate : undefined;
  }

  /** The best candidate with this content: a finished one, else one that may have a job. The same name breaks a tie. */
  best(content: JsonObject, name: string, fits: (candidate: Candidate) => boolean): Candidate | undefined {
    const alike = this.byContent.get(signatureOf(content)) ?? new Set<Candidate>();
    const namesake = this.named(name);
    const own = namesake && alike.has(namesake) && fits(namesake) ? namesake : undefined;
    for (const other of alike) {
      if (own && worthOf(other) <= worthOf(own)) break;
      if (fits(other)) return other;
    }
    return own;
  }

  take(candidate: Candidate): void {
    this.left.delete(candidate);
    for (const signature of signaturesOf(candidate)) this.byContent.get(signature)?.delete(candidate);
  }
}
