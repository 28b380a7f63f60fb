import { CATALOGUE } from '../catalogue';
import { subjectKey, subjectOf, type Subject } from '../graph/subject';
import type { Task } from '../graph/task';
import { append, asId, textAt, valueAt, type JsonObject } from '../json';
import { placeOf, type Plan } from '../plan';
import { quote, type Findings } from '../problems';
import type { JobRequest } from '../run/prepare';
import type { Load, TaskState } from '../state';
import { encodeUriPart } from '../variables/expand';
import { settleVariables } from '../variables/lookups';
import { hashesOf, signatureOf, type HashOf } from './content';
import type { EarlierRun } from './earlier-run';

/**
 * An import adds accounts and never removes any. These rules track each "load": an earlier run's import that the new
 * request no longer keeps, but whose accounts may still be in the portfolio.
 */

const portfolioOf = (request: JobRequest | undefined): Subject | undefined => {
  const subject = request && subjectOf(request.path, request.body);
  return subject?.kind === 'portfolios' ? subject : undefined;
};
const isImport = ({ operation }: JobRequest) => CATALOGUE[operation].path === CATALOGUE.import.path;
const replaces = ({ options }: JobRequest) => valueAt(options, 'replaceAccounts') === true;
const filesOf = ({ files, body }: JobRequest): JsonObject =>
  files ?? { folderId: textAt(body, 'settings', 'folderId') ?? null };
const haveSameFiles = (load: Load, request: JobRequest, hashOf: HashOf) =>
  signatureOf(hashesOf(load.files, hashOf)) === signatureOf(hashesOf(filesOf(request), hashOf));

function extentOf({ status, error, job, jobGoesOn, earlierJob, inDoubt }: TaskState): Load['extent'] | undefined {
  if (status === 'FINISHED') return 'whole';
  if (jobGoesOn || inDoubt || earlierJob?.counts) return 'unknown';
  return job && (error?.code === 'IMPORT-SHORTFALL' ? 'part' : 'failed');
}

function portfolioNamesIn(earlier: EarlierRun): Map<string, string | undefined> {
  const names = new Map<string, string | undefined>();
  for (const task of earlier.tasks.filter(({ step }) => CATALOGUE[step.operation].makes?.noun === 'portfolio')) {
    const made = subjectOf(textAt(earlier.stateOf(task).output, 'uri') ?? '', null);
    if (made) names.set(subjectKey(made), textAt(earlier.requestOf(task)?.body, 'portfolioName'));
  }
  return names;
}

/**
 * The loads that this run and those before it have left behind. An import for which `counts` is true is kept, and so is
 * no load.
 */
export function loadsLeftBy(earlier: EarlierRun, counts: (task: Task) => boolean, hashOf: HashOf): Load[] {
  const left = new Map<string, Load[]>();
  for (const load of earlier.ledger.state.setup.loads ?? []) append(left, subjectKey(load.portfolio), load);
  const names = portfolioNamesIn(earlier);
  for (const task of earlier.tasks) {
    const state = earlier.stateOf(task);
    const extent = extentOf(state);
    const request = extent && ['import', 'fromOutput'].includes(task.step.operation) && earlier.requestOf(task);
    const portfolio = request && isImport(request) && portfolioOf(request);
    if (!portfolio) continue;
    const key = subjectKey(portfolio);
    const isOutdone = (load: Load) =>
      replaces(request) || load.extent === 'failed' || haveSameFiles(load, request, hashOf);
    if (!state.keptFrom) left.set(key, left.get(key)?.filter((load) => !isOutdone(load)) ?? []);
    if (counts(task)) continue;
    const origin = { task: task.name, batchId: state.keptFrom ?? earlier.batchId };
    append(left, key, { ...origin, portfolio, name: names.get(key), files: filesOf(request), extent });
  }
  return [...left.values()].flat();
}

const DID: Record<Load['extent'], string> = {
  whole: 'has loaded',
  part: 'has loaded some of its accounts into',
  unknown: 'may have loaded',
  failed: 'did not finish, and may have left accounts in',
};

function describeLoad({ task, batchId, portfolio: { edm, id }, name, extent }: Load): string {
  const portfolio = name === undefined ? `portfolio ${id} of EDM ${edm}` : `the portfolio ${quote(name)}`;
  return `${quote(task)} of batch ${batchId} ${DID[extent]} ${portfolio}`;
}

/** Finds the loads of a portfolio, which may be named by a lookup whose id is not known yet. */
function finderIn(loads: Load[], plan: Plan): (portfolio: Subject) => Load[] {
  const { lookups } = settleVariables(plan.variables, () => null);
  const names = new Map(lookups.flatMap(({ key, name }) => [key, encodeUriPart(key)].map((id) => [id, name])));
  const byPortfolio = new Map<string, Load[]>();
  for (const load of loads) {
    append(byPortfolio, load.portfolio.id, load);
    if (load.name !== undefined) append(byPortfolio, `name ${load.name.toLowerCase()}`, load);
  }
  return ({ edm = '', id }) =>
    (byPortfolio.get(asId(id) ? id : `name ${names.get(id)?.toLowerCase()}`) ?? []).filter(
      ({ portfolio }) => portfolio.edm === edm || names.has(edm),
    );
}

export interface Use {
  task: Task;
  request?: JobRequest;
  runs: boolean;
}

/** Refuses an import that would mix its accounts with an earlier load, and warns of loads that stay in place. */
export function checkLoads(
  loads: Load[],
  { plan, uses, hashOf, isNews }: { plan: Plan; uses: Use[]; hashOf: HashOf; isNews: (load: Load) => boolean },
  findings: Findings,
): void {
  const loadsOf = finderIn(loads, plan);
  const [dealtWith, inUse] = [new Set<Load>(), new Set<Load>()];
  const filled = new Set<string>();
  for (const { task, request, runs } of uses) {
    const portfolio = portfolioOf(request);
    if (!request || !portfolio) continue;
    if (!runs && isImport(request)) filled.add(subjectKey(portfolio));
    for (const load of loadsOf(portfolio)) {
      inUse.add(load);
      if (!runs || !isImport(request) || dealtWith.has(load)) continue;
      dealtWith.add(load);
      // Sending the same files after a failure is what a retry does.
      const isRetry = (load.extent === 'failed' || load.extent === 'part') && haveSameFiles(load, request, hashOf);
      if (replaces(request) || isRetry) continue;
      const place = placeOf(plan.dialect, task.stepIndex, task.step.files && ['files']);
      // Emptying it would also take out the accounts of an import that is kept.
      const orEmpty = filled.has(subjectKey(portfolio)) ? '' : ', or set replaceAccounts to empty it first';
      const message = `${describeLoad(load)}, and another import takes no account out. Give the portfolio a new name${orEmpty}.`;
      if (load.extent === 'failed') findings.warn(place, message);
      else findings.problem('PORTFOLIO-LOADED', place, message);
    }
  }
  for (const load of loads.filter((one) => !dealtWith.has(one) && (inUse.has(one) || isNews(one)))) {
    findings.warn([], `${describeLoad(load)}. This request no longer has that import, but its accounts stay there.`);
  }
}
