import { describePath } from '../../batch/json';
import { Findings } from '../../batch/problems';
import type { WantedResults } from '../../batch/results/wanted';
import { isUnderwriteIq, type Caller } from '../access';
import { badRequest, type PlacedProblem } from '../http/refusal';
import { distinct, placedAt } from '../planning/cycle-plan';
import { orRefuse, type Planners } from '../planning/planners';
import type { Shelf, Wants } from '../planning/shelf';
import {
  noSuchFile,
  type Checked,
  type Names,
  type RequestText,
  type Terms,
  type Unfinished,
} from '../planning/sources';
import { WORK, type Earlier, type Identity, type Prepared, type Target } from '../planning/work';
import type { ApprovalRequest, JobChange } from '../requests';
import type { Uploads } from '../uploads';
import type { TemporalGateway } from './temporal';

const SHORT_BYTES = 1024;

/** A request's body, with its caller and options. */
export interface Order extends Pick<Terms, 'kind' | 'strict'> {
  text: RequestText;
  caller: Caller;
  earlier?: Earlier;
}

const isShort = ({ format, bytes }: RequestText) => format === 'json' && bytes.length <= SHORT_BYTES;

/** Has a request planned, and adds the checks that need the store or a worker: its files, and a cycle's names. */
export class RequestChecker {
  constructor(
    private readonly planners: Planners,
    private readonly uploads: Uploads,
    private readonly temporal: TemporalGateway,
    private readonly webhookOrigins: string[],
  ) {}

  /** The plan as the JSON of its reply. */
  async previewOf(order: Order, { withNames = false } = {}): Promise<Uint8Array> {
    const { caller, earlier } = order;
    const checked = await this.withFiles(order, (text, terms) =>
      this.planners.run(caller, 'preview', text, terms, earlier),
    );
    const ownNames = checked.problems ? undefined : checked.ownNames;
    const ofNames = withNames ? await this.nameProblems(checked.names, order, ownNames) : [];
    return (await this.finish(checked, ofNames, order)).reply;
  }

  /**
   * Plans a request to be started, or refuses it with all its problems. Names are looked up here only if it is refused
   * anyway, since a batch that starts does that itself.
   */
  async prepare(order: Order, target: Target): Promise<Identity & Prepared> {
    const { caller, earlier } = order;
    const checked = await this.withFiles(order, (text, terms) =>
      this.planners.run(caller, 'submit', text, terms, earlier, target),
    );
    return this.finish(checked, checked.problems ? await this.nameProblems(checked.names, order) : [], order);
  }

  /** A short body is read in this process, so that a cancel does not queue behind requests that are being planned. */
  async changeOf(text: RequestText, caller: Caller): Promise<JobChange> {
    return orRefuse(isShort(text) ? WORK.change(text) : await this.planners.run(caller, 'change', text)).change;
  }

  async approvalOf(text: RequestText, caller: Caller): Promise<ApprovalRequest> {
    return orRefuse(isShort(text) ? WORK.approval(text) : await this.planners.run(caller, 'approval', text)).answer;
  }

  async wantedResultsOf(text: RequestText, caller: Caller): Promise<Partial<WantedResults>> {
    return orRefuse(isShort(text) ? WORK.results(text) : await this.planners.run(caller, 'results', text)).wanted;
  }

  private async withFiles<Result extends object>(
    { text, caller, kind, strict }: Order,
    work: (text: RequestText, terms: Terms) => Promise<Result | { wants: Wants }>,
  ): Promise<Result> {
    const terms = { kind, strict, underwriteIq: isUnderwriteIq(caller), webhookOrigins: this.webhookOrigins };
    const shelf: Shelf = new Map();
    for (;;) {
      const result = await work({ ...text, shelf }, terms);
      if (!('wants' in result)) return result;
      await this.uploads.shelve(result.wants, shelf);
    }
  }

  private async nameProblems(names: Names | undefined, { earlier }: Order, known?: string[]): Promise<PlacedProblem[]> {
    if (!names?.lookups.length) return [];
    const { lookups, places } = names;
    // With no plan we cannot tell which names the earlier run created, so report none of them as taken.
    const ownNames = known ?? (earlier && lookups.filter(({ madeBy }) => madeBy).map(({ key }) => key));
    // `at` is dropped, because each problem gets its place below.
    const problems = await this.temporal.checkNames(
      lookups.map((lookup) => ({ ...lookup, at: undefined })),
      ownNames,
    );
    return problems.map((problem) => {
      const place = places.get(describePath(problem.path));
      return place ? placedAt(place, problem) : { ...problem, path: [] };
    });
  }

  private async finish<Result extends Unfinished>(
    checked: Checked<Result>,
    ofNames: PlacedProblem[],
    { text, caller }: Order,
  ): Promise<Result> {
    if (ofNames.length > 0) throw badRequest(distinct([...(checked.problems ?? []), ...ofNames]));
    const result = orRefuse(checked);
    const findings = new Findings();
    const isStored = new Map<string, boolean>();
    for (const { fileId, path } of result.files) {
      if (!isStored.has(fileId)) isStored.set(fileId, await this.uploads.has(fileId));
      if (!isStored.get(fileId)) findings.problem('UNKNOWN-FILE', path, noSuchFile(fileId));
    }
    const problems = [...result.ofWebhook, ...findings.shown];
    if (problems.length > 0) orRefuse(await this.planners.run(caller, 'place', text, problems));
    return result;
  }
}
