import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { JobRow, SlotPool } from '../../client';
import { batchAddress, Link, navigate } from '../router';
import { useSession } from '../session';
import { usePolling } from '../use-polling';
import { count, formatElapsed, formatTime } from '../ui/format';
import { Loading, Trouble } from '../ui/messages';
import { PageTitle } from '../ui/page-title';
import { Pager } from '../ui/pager';
import { CountBar, CountList, shownStatus, StatusLabel } from '../ui/status';
import { filterOf, STATUS_CHOICES } from './filter';
import { describeSlotsOf, Slots } from './slots';

const PAGE_SIZE = 25;
const TYPING_PAUSE_MS = 250;

function Row({ job, pools }: { job: JobRow; pools: SlotPool[] }): VNode {
  const notes = [
    job.jobId,
    job.cycle && 'cycle',
    job.retryOf && 'retry',
    job.from && 'run again',
    job.warnings.length > 0 && count(job.warnings.length, 'warning'),
    ...describeSlotsOf(job.jobId, pools),
  ];
  const { service } = useSession();
  return (
    <tr>
      <th scope="row">
        <Link to={batchAddress(job.jobId)}>{job.name}</Link>{' '}
        {job.sandbox && !service.sandbox && <span class="tag">Sandbox</span>}
        <small>{notes.filter(Boolean).join(' · ')}</small>
        {job.hold && <small class="cause">On hold: {job.hold.message}</small>}
        {job.paused && job.awaitsApproval && <small>An approval waits.</small>}
        {job.error && <small class="cause">{job.error.message}</small>}
      </th>
      <td>
        <StatusLabel status={shownStatus(job)} />
      </td>
      <td class="wide-only task-counts">
        <CountList counts={job.counts} short />
        <CountBar counts={job.counts} />
      </td>
      <td class="wide-only">{job.userName}</td>
      <td class="wide-only unbroken">{formatTime(job.submittedAt)}</td>
      <td class="wide-only number">{formatElapsed(job)}</td>
    </tr>
  );
}

function Rows({ jobs, pools, isFiltered }: { jobs: JobRow[]; pools: SlotPool[]; isFiltered: boolean }): VNode {
  if (jobs.length === 0 && isFiltered) return <p class="empty">No batch matches.</p>;
  if (jobs.length === 0) {
    return (
      <p class="empty">
        No batch has run yet. <Link to="/new">Try an example</Link>, or drop a cycle of your own.
      </p>
    );
  }
  return (
    <table class="batches" aria-label="Batches">
      <thead>
        <tr>
          <th>Batch</th>
          <th>Status</th>
          <th class="wide-only">Tasks</th>
          <th class="wide-only">Started by</th>
          <th class="wide-only">Submitted</th>
          <th class="wide-only number">Duration</th>
        </tr>
      </thead>
      <tbody>
        {jobs.map((job) => (
          <Row key={job.jobId} job={job} pools={pools} />
        ))}
      </tbody>
    </table>
  );
}

/** Changes the address, which is where the search is kept. */
function show(changes: Record<string, string>): void {
  const wanted = { ...Object.fromEntries(new URLSearchParams(location.search)), page: '', ...changes };
  const query = new URLSearchParams(Object.entries(wanted).filter(([, value]) => value)).toString();
  navigate(query ? `/?${query}` : '/', { replace: true });
}

export function BatchList({ query }: { query: URLSearchParams }): VNode {
  const { client } = useSession();
  const [search, status] = [query.get('search') ?? '', query.get('status') ?? ''];
  const page = Math.max(parseInt(query.get('page') ?? '') || 1, 1) - 1;
  const [typed, setTyped] = useState(search);
  useEffect(() => setTyped(search), [search]);
  useEffect(() => {
    const timer = setTimeout(() => typed !== search && show({ search: typed }), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [typed]);

  const filter = filterOf(search, status);
  const offset = page * PAGE_SIZE;
  // One row more than is shown tells whether there is a next page.
  const load = () => client.list({ filter, offset, limit: PAGE_SIZE + 1 });
  const { value: jobs, error } = usePolling(load, [filter, offset], { everyMs: 2000 });
  const { value: pools = [] } = usePolling(() => client.slots(), [], {
    everyMs: 2000,
    until: ({ length }) => length === 0,
  });

  return (
    <>
      <div class="page-head">
        <PageTitle text="Batches" />
        <Link class="button primary" to="/new">
          New batch
        </Link>
      </div>
      {error && <Trouble error={error} title="The list could not be read" />}
      <Slots pools={pools} />
      <section class="card">
        <header>
          <input
            type="search"
            class="grow"
            aria-label="Search batches"
            placeholder="Search by name, id or who started it"
            maxLength={255}
            value={typed}
            onInput={({ currentTarget }) => setTyped(currentTarget.value)}
          />
          <select aria-label="Status" value={status} onChange={(event) => show({ status: event.currentTarget.value })}>
            <option value="">Any status</option>
            {[...STATUS_CHOICES].map(([value, { label }]) => (
              <option value={value}>{label}</option>
            ))}
          </select>
        </header>
        {jobs ? (
          <Rows jobs={jobs.slice(0, PAGE_SIZE)} pools={pools} isFiltered={Boolean(filter || page)} />
        ) : (
          !error && <Loading />
        )}
        <Pager
          page={page}
          size={PAGE_SIZE}
          rows={offset + (jobs?.length ?? 0)}
          onPage={(next) => show({ page: next > 0 ? String(next + 1) : '' })}
        />
      </section>
    </>
  );
}
