import { CATALOGUE } from './catalogue';
import type { Task } from './graph/task';
import { edmOf, subjectKey, subjectOf } from './graph/subject';
import { append, asId, listAt, textAt, type Json } from './json';
import type { Ledger } from './run/ledger';
import { prepare, type JobRequest } from './run/prepare';
import type { TaskState } from './state';

export interface ReportDetail {
  metricsType: string;
  /** The task that made it. */
  task: string;
  analysisId?: number;
  reportURL?: string;
}

/** What one batch produced for one account that it created. */
export interface ReportView {
  edm?: string;
  accountId: number;
  accountLabel?: string;
  createdAt?: number;
  details: ReportDetail[];
}

function accountsIn(exposures: Json | undefined): Json[] {
  return [
    ...listAt(exposures, 'accounts'),
    ...listAt(exposures, 'portfolios').flatMap((one) => listAt(one, 'accounts')),
  ];
}

function viewsOfEdit({ path, body }: JobRequest, { output, endedAt }: TaskState): ReportView[] {
  const existing = accountsIn(body).filter((account) =>
    /^(update|delete)$/i.test(textAt(account, 'operationType') ?? ''),
  );
  const existingLabels = new Set(existing.map((account) => textAt(account, 'label')));
  return accountsIn(output).flatMap((account) => {
    const [accountId, accountLabel] = [asId(textAt(account, 'id')), textAt(account, 'label')];
    if (accountId === undefined || existingLabels.has(accountLabel)) return [];
    return { edm: edmOf(path, null), accountId, accountLabel, createdAt: endedAt, details: [] };
  });
}

/** The analyses that a request works on. For a marginal impact, only the accounts' analyses and not the portfolio's. */
function analysesIn({ path, body }: JobRequest, { kind }: Task): number[] {
  const listed = ['resourceUris', 'analysisIds', 'marginalImpactAnalysisIds'].flatMap((field) => listAt(body, field));
  const all = kind === 'marginal impact' ? listed : [...listed, path, textAt(body, 'resourceUri')];
  return all.flatMap((one) => asId(one) ?? asId(/\/analyses\/(\d+)/.exec(textAt(one) ?? '')?.[1]) ?? []);
}

/** Gathers the views from the tasks' own requests and outputs. It needs no job, and nothing is stored. */
export function reportViewsOf(ledger: Ledger): ReportView[] {
  const { tasks } = ledger.graph;
  if (!ledger.plan.reportViews || !tasks.some(({ kind }) => kind === 'bulk edit')) return [];
  const finished = tasks
    .map((task) => ({ task, state: ledger.stateOf(task) }))
    .filter(({ state }) => state.status === 'FINISHED')
    .sort((a, b) => (a.state.endedAt ?? 0) - (b.state.endedAt ?? 0));

  const byAccount = new Map<string, ReportView>();
  const byAnalysis = new Map<number, ReportView[]>();
  const groups = new Set<number>();
  for (const { task, state } of finished) {
    const { request } = prepare(task, ledger);
    if (!request) continue;
    for (const view of task.kind === 'bulk edit' ? viewsOfEdit(request, state) : []) {
      byAccount.set(subjectKey({ edm: view.edm, kind: 'accounts', id: String(view.accountId) }), view);
    }
    const subject = subjectOf(request.path, request.body);
    const inputs = analysesIn(request, task);
    const own = subject && byAccount.get(subjectKey(subject));
    const analysisId = asId(state.output?.analysisId);
    for (const view of new Set(own ? [own] : inputs.flatMap((input) => byAnalysis.get(input) ?? []))) {
      const ofGroup = inputs.some((input) => groups.has(input));
      const made = { task: task.name, analysisId, reportURL: textAt(state.output, 'downloadUrl') };
      const metrics = CATALOGUE[request.operation].metrics?.(request.body, ofGroup) ?? [];
      view.details.push(...metrics.map((metricsType) => ({ metricsType, ...made })));
      if (analysisId === undefined) continue;
      append(byAnalysis, analysisId, view);
      if (task.kind === 'grouping' || ofGroup) groups.add(analysisId);
    }
  }
  return [...byAccount.values()];
}
