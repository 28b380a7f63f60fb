import { CATALOGUE } from '../catalogue';
import { analysesNamedBy, exposureOf } from '../graph/targets';
import type { Task, Tasks } from '../graph/task';
import type { AnalysisFacts, Context, FilledRequest, Objection } from '../operations/operation';
import { placeOf, type Plan, type Step } from '../plan';
import { CODES, count, quote, type Findings } from '../problems';
import { objectionsTo } from './check-body';

/** The items of a `forEach` and the entities of a bulk edit tend to share a fault, so only a few are reported. */
const MOST_PER_STEP = 12;
const MOST_IN_ALL = 100;

export const isObjection = (warning: string): boolean => /^\S+: A tenant (would|may) refuse /.test(warning);

/** Says what a tenant would refuse of a plan's tasks: in a strict plan as problems, and otherwise as warnings. */
export class Objections {
  private readonly made = new Map<Task, AnalysisFacts>();
  private readonly said = new Map<Step, Set<string>>();
  private shown = 0;
  private unshown = 0;

  constructor(
    private readonly plan: Plan,
    private readonly graph: Tasks,
    private readonly findings: Findings,
  ) {}

  /** Call this in list order. What a task makes is remembered, for the checks of the later tasks that use it. */
  check(task: Task, request: FilledRequest): void {
    const operation = CATALOGUE[task.step.operation];
    const context = this.contextOf(task, request);
    if (operation.analysis) this.made.set(task, operation.analysis(context));
    for (const objection of objectionsTo(operation, context)) this.say(task, objection);
  }

  finish(): void {
    if (this.unshown === 0) return;
    const message = `A tenant may refuse ${count(this.unshown, 'more thing')}, which will show once these are mended.`;
    this.findings.warn(placeOf(this.plan.dialect, 0).slice(0, 1), message);
  }

  private contextOf(task: Task, request: FilledRequest): Context {
    const inputs = analysesNamedBy(task, this.graph).map(({ maker, place }) => ({
      ...(maker && this.made.get(maker)),
      maker: maker && quote(maker.name),
      place,
    }));
    const { kind, key = '', form } = exposureOf(task, this.graph) ?? {};
    const account = kind === 'accounts' && form !== undefined ? { form, key } : undefined;
    return {
      ...request,
      base: inputs.find(({ place }) => place[0] === 'uri'),
      listed: inputs.filter(({ place }) => place[0] !== 'uri'),
      subject: { level: kind && (kind === 'accounts' ? 'account' : 'portfolio'), account },
    };
  }

  private say({ step, stepIndex }: Task, { code, path: [part = 'body', ...rest], message, isGuess }: Objection): void {
    const within = part === 'body' && step.bodyField ? [part, step.bodyField] : [part];
    const place = placeOf(this.plan.dialect, stepIndex, [...within, ...rest]);
    const refuses = this.plan.strict && !isGuess;
    const said = this.said.get(step) ?? new Set<string>();
    const identity = JSON.stringify([place, message]);
    if (said.has(identity)) return;
    this.said.set(step, said.add(identity));
    // A strict plan must be refused even if earlier warnings have used up the limits.
    const isFirstRefusal = refuses && this.findings.problems.length === 0;
    if (!isFirstRefusal && (said.size > MOST_PER_STEP || this.shown >= MOST_IN_ALL)) return void this.unshown++;
    this.shown++;
    const isOurs = Object.values<string>(CODES).includes(code);
    const text = `A tenant ${isGuess ? 'may' : 'would'} refuse this${isOurs ? '' : ` (${code})`}. ${message}`;
    if (refuses) this.findings.problem(code, place, text);
    else this.findings.warn(place, text);
  }
}
