import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { batchAddress, Link } from '../router';
import { Facts } from '../ui/facts';
import { formatTime } from '../ui/format';
import { Loading, Message, Trouble } from '../ui/messages';
import { PageTitle } from '../ui/page-title';
import { shownStatus, StatusLabel } from '../ui/status';
import { BatchPicker } from './batch-picker';
import { Explorer } from './explorer';
import { Gaps } from './gaps';
import { useLosses, type Losses } from './use-losses';
import { changeView, resultsAddress, viewOf, type ChangeView, type View } from './view';

interface HeadProps {
  now: Losses;
  before?: Losses;
  view: View;
  onChange: ChangeView;
}

function Head({ now: { job }, before, view, onChange }: HeadProps): VNode {
  const [isPicking, setPicking] = useState(false);
  const opener = useRef<HTMLButtonElement>(null);
  const close = () => {
    setPicking(false);
    opener.current?.focus();
  };
  const compareWith = (against?: string) => {
    close();
    onChange({ against, sort: undefined, show: undefined });
  };
  const facts = {
    Batch: <Link to={batchAddress(job.jobId)}>{job.jobId}</Link>,
    Status: <StatusLabel status={shownStatus(job)} />,
    Submitted: formatTime(job.submittedAt),
    'Compared with': before && (
      <>
        <Link to={resultsAddress(before.job.jobId)}>{before.job.name}</Link>, {formatTime(before.job.submittedAt)}
      </>
    ),
  };
  return (
    <>
      <div class="page-head">
        <PageTitle text={`Results of ${job.name}`} />
        <div class="actions">
          {view.against && (
            <button class="button" onClick={() => compareWith(undefined)}>
              Stop comparing
            </button>
          )}
          <button ref={opener} class="button" aria-expanded={isPicking} onClick={() => setPicking(!isPicking)}>
            Compare with…
          </button>
        </div>
        <Facts facts={facts} inRow />
      </div>
      {isPicking && <BatchPicker job={job} onPick={compareWith} onClose={close} />}
    </>
  );
}

function MadeUp({ now, before }: Pick<HeadProps, 'now' | 'before'>): VNode | null {
  const [own, earlier] = [now, before].map((losses) => losses?.rows.some(({ madeUp }) => madeUp));
  if (!own && !earlier) return null;
  return (
    <p class="message tone-warning">
      <strong>{own ? 'These figures are' : "The earlier batch's figures are"} made up.</strong> They come from the
      sandbox, which runs no model, and say nothing about any real risk.
    </p>
  );
}

export function ResultsPage({ jobId, query }: { jobId: string; query: URLSearchParams }): VNode {
  const view = viewOf(query);
  const [own, other] = [useLosses(jobId, view.analyses), useLosses(view.against)];
  const [now, before] = [own.losses, other.losses];
  if (!now && own.error) {
    return (
      <>
        <PageTitle text="These results cannot be shown" />
        <Trouble error={own.error} />
        <Link to="/">See all batches</Link>
      </>
    );
  }
  if (!now) return <Loading />;
  const onChange: ChangeView = (changes) => changeView(jobId, changes);
  const isAwaited = view.against !== undefined && !before && !other.error;
  return (
    <>
      <Head now={now} before={before} view={view} onChange={onChange} />
      <MadeUp now={now} before={before} />
      {own.error && (
        <Message tone="warning" title="This is the last known state">
          {own.error.message}
        </Message>
      )}
      {other.error && <Trouble error={other.error} title="The batch to compare with could not be read" />}
      <Gaps losses={now} subject="This batch" onChange={own.refresh} />
      {before && (
        <Gaps
          key={view.against}
          losses={before}
          subject="The earlier batch"
          needed={now.status.wanted}
          onChange={other.refresh}
        />
      )}
      {before?.status.analyses === 0 && (
        <Message tone="warning">The earlier batch has no finished analysis to compare with.</Message>
      )}
      {before && before.job.submittedAt > now.job.submittedAt && (
        <Message tone="warning">
          The batch that is shown as “earlier” was submitted after this one.{' '}
          <Link to={resultsAddress(before.job.jobId, { against: jobId })}>Compare the other way round</Link>
        </Message>
      )}
      {view.analyses && (
        <Message tone="active">
          Only some of this batch's analyses are shown.{' '}
          <Link to={resultsAddress(jobId, { ...view, analyses: undefined })}>Show all</Link>
        </Message>
      )}
      {now.status.analyses === 0 && <p class="card empty">This batch has no finished analysis.</p>}
      {isAwaited && <Loading />}
      {!isAwaited && now.rows.length > 0 && (
        <Explorer now={now} before={before?.rows.length ? before : undefined} view={view} onChange={onChange} />
      )}
    </>
  );
}
