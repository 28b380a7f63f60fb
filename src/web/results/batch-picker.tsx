import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Job } from '../../client';
import { filterOf } from '../list/filter';
import { useSession } from '../session';
import { usePolling } from '../use-polling';
import { formatTime } from '../ui/format';
import { Loading, Trouble } from '../ui/messages';
import { shownStatus, StatusLabel } from '../ui/status';

const MOST_LISTED = 8;
const TYPING_PAUSE_MS = 250;

interface Props {
  job: Job;
  onPick: (jobId: string) => void;
  onClose: () => void;
}

export function BatchPicker({ job, onPick, onClose }: Props): VNode {
  const { client } = useSession();
  const [[typed, setTyped], [search, setSearch]] = [useState(''), useState('')];
  const input = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => input.current?.focus(), []);
  useEffect(() => {
    const timer = setTimeout(() => setSearch(typed), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [typed]);
  const load = () => client.list({ filter: filterOf(search, ''), limit: MOST_LISTED + 1 });
  const { value, error } = usePolling(load, [search], { until: () => true });
  const others = value?.filter(({ jobId }) => jobId !== job.jobId).slice(0, MOST_LISTED);
  const source = job.from ?? job.retryOf;
  return (
    <section class="card" aria-label="Compare with" onKeyDown={({ key }) => key === 'Escape' && onClose()}>
      <header>
        <input
          ref={input}
          type="search"
          class="grow"
          aria-label="Search batches"
          placeholder="Search all batches by name or id"
          maxLength={255}
          value={typed}
          onInput={({ currentTarget }) => setTyped(currentTarget.value)}
        />
        {source && (
          <button class="button" onClick={() => onPick(source)}>
            The batch that this one ran again
          </button>
        )}
      </header>
      {error ? <Trouble error={error} /> : !others && <Loading />}
      {others?.length === 0 && <p class="empty">No other batch was found.</p>}
      <table class="compact picker">
        <tbody>
          {others?.map((other) => (
            <tr key={other.jobId}>
              <th scope="row">
                <button class="link" onClick={() => onPick(other.jobId)}>
                  {other.name}
                </button>
              </th>
              <td class="wide-only quiet">{other.jobId}</td>
              <td class="wide-only">
                <StatusLabel status={shownStatus(other)} />
              </td>
              <td class="number">{formatTime(other.submittedAt)}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </section>
  );
}
