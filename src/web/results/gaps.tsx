import type { VNode } from 'preact';
import { hasEnded, type ResultsStatus } from '../../client';
import { batchAddress, Link } from '../router';
import { useSession } from '../session';
import { useAction } from '../use-action';
import { formatNumber, listSome } from '../ui/format';
import { groupBy } from '../ui/group-by';
import { Message, Trouble } from '../ui/messages';
import type { Losses } from './use-losses';

type Wanted = ResultsStatus['wanted'];

interface Props {
  losses: Losses;
  /** Such as "This batch". */
  subject: string;
  /** What a comparison needs of it. */
  needed?: Wanted;
  onChange: () => void;
}

export const countAnalyses = (amount: number): string =>
  `${formatNumber(amount)} ${amount === 1 ? 'analysis' : 'analyses'}`;

/** The perspectives and return periods to fetch: the batch's own, plus those that the comparison needs. */
function withNeeded(own: Wanted, needed: Wanted): Wanted {
  if (!own || !needed) return needed;
  return {
    perspectives: [...new Set([...own.perspectives, ...needed.perspectives])],
    returnPeriods: [...new Set([...own.returnPeriods, ...needed.returnPeriods])],
  };
}

function unaskedOf(own: Wanted, needed: Wanted): string[] {
  if (!own || !needed) return [];
  const periods = needed.returnPeriods.filter((period) => !own.returnPeriods.includes(period));
  return [
    ...needed.perspectives.filter((code) => !own.perspectives.includes(code)),
    ...periods.map((period) => `1 in ${formatNumber(period)}`),
  ];
}

function Causes({ job, status: { missing, wanted } }: Losses): VNode {
  const usual = wanted ? 'Not read yet.' : 'The batch did not ask for its losses.';
  return (
    <ul class="causes">
      {[...groupBy(missing, ({ error }) => error?.message ?? usual)].map(([cause, own]) => (
        <li key={cause}>
          {[...new Set(own.map(({ task }) => task))].map((task, at) => (
            <>
              {at > 0 && ', '}
              <Link to={batchAddress(job.jobId, task)}>{task}</Link>
            </>
          ))}
          : {cause}
        </li>
      ))}
    </ul>
  );
}

/** Says what a batch's rows lack, so that a part is never taken for the whole. */
export function Gaps({ losses, subject, needed, onChange }: Props): VNode {
  const { client } = useSession();
  const { run, busy, error } = useAction();
  const { job, status } = losses;
  const { missing, empty, wanted, fetching, analyses } = status;
  const isRunning = !hasEnded(job);
  // A running batch that asked for its losses is about to read these itself.
  const isLacking = missing.some((one) => one.error ?? !(isRunning && job.results));
  const unasked = analyses > 0 ? unaskedOf(wanted, needed) : [];
  const fetchThem = () => run(() => client.fetchResults(job.jobId, withNeeded(wanted, needed)).then(onChange));
  const title = isLacking
    ? `${subject} lacks the losses of ${countAnalyses(missing.length)}`
    : `${subject} has not read ${listSome(unasked)}`;
  return (
    <>
      {isRunning && <Message tone="active">{subject} has not ended, so more analyses may follow.</Message>}
      {(isLacking || unasked.length > 0 || fetching) && (
        <Message
          tone={fetching ? 'active' : 'warning'}
          title={fetching ? `${subject} is having its losses read` : title}
          isWhole
        >
          {isLacking && !fetching && <Causes {...losses} />}
          <p class="fetch">
            <button class="button" aria-disabled={busy || fetching} onClick={() => fetching || fetchThem()}>
              {fetching ? 'Fetching…' : 'Fetch the losses'}
            </button>
            <span class="quiet">A worker reads them from the platform. This starts no job.</span>
          </p>
        </Message>
      )}
      {error && <Trouble error={error} title="The losses could not be fetched" />}
      {empty.length > 0 && (
        <Message tone="warning" title={`${subject} has ${countAnalyses(empty.length)} without figures`}>
          None of {wanted?.perspectives.join(', ')} was computed for {listSome(empty)}.
        </Message>
      )}
    </>
  );
}
