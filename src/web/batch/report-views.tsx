import type { VNode } from 'preact';
import type { Job, ReportView } from '../../client';
import { resultsAddress } from '../results/view';
import { batchAddress, Link } from '../router';
import { useSession } from '../session';
import { usePolling } from '../use-polling';
import { Trouble } from '../ui/messages';
import { OutsideLink } from '../ui/outside-link';
import { usePages } from '../ui/pager';

const PAGE_SIZE = 10;

/** One row for each task that added to the view. */
function ViewRows({ jobId, view }: { jobId: string; view: ReportView }): VNode {
  const byTask = new Map(view.details.map((detail) => [detail.task, detail]));
  const metricsOf = (task: string) => view.details.filter((one) => one.task === task).map((one) => one.metricsType);
  const analyses = new URLSearchParams(view.resultsURL?.split('?')[1]).get('analyses');
  return (
    <tbody>
      <tr class="group">
        <th scope="rowgroup" colSpan={3}>
          {view.accountLabel ?? view.reportViewName} <span class="quiet">account {view.exposureResourceId}</span>
          {byTask.size === 0 && <span class="quiet">, no results</span>}
          {analyses && (
            <>
              {' · '}
              <Link to={resultsAddress(jobId, { analyses })}>Losses</Link>
            </>
          )}
        </th>
      </tr>
      {[...byTask.values()].map(({ task, analysisId, reportURL }) => (
        <tr key={task}>
          <td>
            <Link to={batchAddress(jobId, task)}>{task}</Link>
          </td>
          <td class="quiet">{metricsOf(task).join(', ')}</td>
          <td class="number">
            {analysisId !== undefined && `Analysis ${analysisId} `}
            {reportURL && <OutsideLink url={reportURL}>Download</OutsideLink>}
          </td>
        </tr>
      ))}
    </tbody>
  );
}

/** Only accounts that a bulk edit created have views. */
export function ReportViews({ job }: { job: Job }): VNode | null {
  const { client } = useSession();
  const hasEdit = job.tasks.some(({ operation, status }) => operation === 'bulk edit' && status === 'FINISHED');
  const load = async () => (hasEdit ? client.reportViews(job.jobId) : []);
  const { value: views = [], error } = usePolling(load, [job.counts.FINISHED], { until: () => true });
  const { rows, pager } = usePages(views, PAGE_SIZE);
  if (error) return <Trouble error={error} title="The report views could not be read" />;
  if (views.length === 0) return null;
  return (
    <section class="card" aria-label="Report views">
      <header>
        <h2>Report views</h2>
        <span class="quiet">What the batch produced for each new account</span>
      </header>
      <table class="report-views">
        {rows.map((view) => (
          <ViewRows key={view.reportViewId} jobId={job.jobId} view={view} />
        ))}
      </table>
      {pager}
    </section>
  );
}
