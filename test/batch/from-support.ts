import { planCycle } from '../../src/api/planning/cycle-plan';
import { planFrom } from '../../src/batch/again/from';
import { CATALOGUE } from '../../src/batch/catalogue';
import { splitIntoParts } from '../../src/batch/operations/rdm-parts';
import { previewOf } from '../../src/batch/preview';
import { planRetry } from '../../src/batch/retry';
import { newState, outcomeOfMade } from '../../src/batch/state';
import { settleVariables } from '../../src/batch/variables/lookups';
import { readCycle } from '../../src/cycle';
import { describeAll, planOf, Run } from './support';

/** The id of a file. Uploads of the same `bytes` have the same hash. */
export const fileOf = (bytes: number, upload = 0) => String(bytes).padStart(16, '0') + String(upload).padStart(16, '0');
const hashOf = (fileId) => fileId.slice(0, 16);

/** `files` gives the id of each file that the cycle names. */
export async function planOfCycle(cycle, files = (name) => fileOf(name.length)) {
  const reading = await readCycle({ bytes: Buffer.from(JSON.stringify(cycle)), format: 'json' }, () => undefined);
  const { plan, problems } = planCycle(reading, files);
  if (!plan) throw new Error(JSON.stringify(problems));
  return plan;
}

const asPlan = (request) => (request.steps ? request : planOf(request));

/** One member of a family of batches. They share a clock, and a platform that gives no id twice. */
export class Member extends Run {
  preview;

  constructor(
    plan,
    state = newState(),
    readonly family = { members: 0, lastId: 100, names: new Map() },
  ) {
    const idOf = (key) => family.names.get(key) ?? family.names.set(key, ++family.lastId).get(key);
    const { lookups } = settleVariables(plan.variables, () => null);
    const facts = ({ key, type = 'DLM' }) => [key, { id: idOf(key), type, asOfDate: '2025-05-28' }];
    super(plan, { ...state, setup: { ...state.setup, found: Object.fromEntries(lookups.map(facts)) } });
    this.id = String(++family.members);
    this.clock = family.members * 1e6;
  }

  /** Each problem of a changed request, as `CODE place: message`. */
  problemsOf(request) {
    return describeAll(planFrom(this.ledger, this.id, asPlan(request), hashOf).problems);
  }

  from(request) {
    const again = planFrom(this.ledger, this.id, asPlan(request), hashOf);
    if (again.problems) throw new Error(describeAll(again.problems).join('\n'));
    const next = new Member(again.plan, again.state, this.family);
    next.preview = previewOf(again.plan, again);
    return next;
  }

  retry(request = {}) {
    const { plan, state, problems } = planRetry(this.ledger, this.id, request);
    if (problems) throw new Error(describeAll(problems).join('\n'));
    return new Member(plan, state, this.family);
  }

  /** Runs to the end, and names what ran. */
  ran(outcomes?) {
    return this.stages(outcomes).flat().sort();
  }

  /** By name, what the plan says of each task that is not kept. */
  get reasons() {
    return Object.fromEntries(this.preview.tasks.filter(({ kept }) => !kept).map(({ name, why }) => [name, why]));
  }

  /** Those that the earlier runs give rise to. */
  get warnings() {
    return this.preview.warnings.filter((warning) => /\bbatch \d/.test(warning));
  }

  get superseded() {
    return (this.ledger.state.setup.superseded ?? []).map(({ task, batchId }) => `${task} of ${batchId}`);
  }

  /** The workflow forgets an earlier job once it has seen that end. */
  end(name, ...outcomes) {
    this.ledger.change({ name }, { earlierJob: undefined, inDoubt: undefined });
    return super.end(name, ...outcomes);
  }

  outputOf(task, request) {
    const { operation, path, body } = request;
    const { makes, yields, edmNameIn } = CATALOGUE[operation];
    if (makes) {
      const id = String(this.state(task.name).output?.id ?? ++this.family.lastId);
      return outcomeOfMade(makes.noun, { id, path }, path).output;
    }
    const id = ++this.family.lastId;
    if (edmNameIn?.(body)) return { exposureId: id };
    if (yields === 'analysis') return { analysisId: id };
    if (body?.exportType === 'RDM_DATABRIDGE') return { databaseId: body.settings.databaseId ?? id };
    if (task.kind !== 'RDM parts') return task.kind === 'bulk edit' ? super.outputOf(task, request) : {};
    const parts = splitIntoParts(body.resourceUris.map((uri) => ({ uri, losses: 'ELT' })));
    return { parts, first: parts[0], rest: parts.slice(1) };
  }
}

/** The first batch of a family, run to its end. */
export const ended = (request, outcomes?) => new Member(asPlan(request)).toEnd(outcomes);
