import type { VNode } from 'preact';
import type { JobRow, JobTask } from '../../client';
import { formatNumber } from './format';

type Status = JobTask['status'];

const CLOCK = 'M8 4.8V8l2.2 1.4';
const BAR = 'M5 8h6';

/** Each status has a word and a shape of its own, so colour is never the only sign. In the order that counts are shown. */
const LOOKS = {
  FINISHED: { word: 'Finished', tone: 'good', mark: 'M5 8.2l2.1 2.1L11 6' },
  FAILED: { word: 'Failed', tone: 'bad', mark: 'M5.7 5.7l4.6 4.6m0-4.6l-4.6 4.6' },
  CANCELLED: { word: 'Cancelled', tone: 'warning', mark: 'M3.5 12.5l9-9' },
  SKIPPED: { word: 'Skipped', tone: 'idle', mark: 'M5 8h6M8.5 5.5L11 8l-2.5 2.5' },
  CANCELLING: { word: 'Cancelling', tone: 'warning', mark: BAR },
  CANCEL_REQUESTED: { word: 'Cancel requested', tone: 'warning', mark: BAR },
  RUNNING: { word: 'Running', tone: 'active', mark: 'M6.7 5.7v4.6L10.4 8z' },
  PENDING: { word: 'Pending', tone: 'waiting', mark: CLOCK },
  QUEUED: { word: 'Queued', tone: 'idle', mark: '' },
  NO_SLOT: { word: 'Awaits slot', tone: 'idle', mark: CLOCK },
  PAUSED: { word: 'Paused', tone: 'warning', mark: 'M6.4 5.6v4.8m3.2-4.8v4.8' },
  ASKING: {
    word: 'Awaits approval',
    tone: 'warning',
    mark: 'M6.2 6.4a1.8 1.8 0 1 1 2.6 1.6c-.5.3-.8.6-.8 1.1M8 11.3v.1',
  },
} satisfies Record<Status | 'NO_SLOT' | 'PAUSED' | 'ASKING', { word: string; tone: string; mark: string }>;

export type Shown = keyof typeof LOOKS;

export type Counts = Partial<Record<Shown, number>>;

export const wordOf = (status: Shown): string => LOOKS[status].word;
export const toneOf = (status: Shown): string => `tone-${LOOKS[status].tone}`;

export function shownStatus({ status, paused, awaitsApproval }: JobRow): Shown {
  if (!['QUEUED', 'PENDING', 'RUNNING'].includes(status)) return status;
  if (paused) return 'PAUSED';
  return awaitsApproval ? 'ASKING' : status;
}

export function shownTaskStatus({ status, approval, awaitsSlot }: JobTask): Shown {
  if (awaitsSlot) return 'NO_SLOT';
  return approval?.waiting ? 'ASKING' : status;
}

export function countsOf(tasks: { status?: Shown }[]): Counts {
  const counts: Counts = {};
  for (const { status } of tasks) if (status) counts[status] = (counts[status] ?? 0) + 1;
  return counts;
}

export function entriesOf(counts: Counts): [Shown, number][] {
  return (Object.keys(LOOKS) as Shown[]).flatMap((status): [Shown, number][] =>
    counts[status] ? [[status, counts[status]]] : [],
  );
}

function StatusIcon({ status }: { status: Shown }): VNode {
  return (
    <svg class={`icon ${toneOf(status)}`} viewBox="0 0 16 16" aria-hidden="true">
      <circle cx="8" cy="8" r="6.7" />
      <path d={LOOKS[status].mark} />
    </svg>
  );
}

/** With `short`, the word is there for screen readers and as a tooltip only. */
export function StatusLabel({ status, short }: { status: Shown; short?: boolean }): VNode {
  return (
    <span class={`status ${toneOf(status)}`} title={short ? wordOf(status) : undefined}>
      <StatusIcon status={status} />
      <span class={short ? 'unseen' : undefined}>{wordOf(status)}</span>
    </span>
  );
}

export function CountList({ counts, short }: { counts: Counts; short?: boolean }): VNode {
  return (
    <span class="counts">
      {entriesOf(counts).map(([status, amount]) => (
        <span key={status} class="count" title={short ? wordOf(status) : undefined}>
          <StatusIcon status={status} />
          <span>
            {formatNumber(amount)}
            <span class={short ? 'unseen' : undefined}>
              {' '}
              {wordOf(status).replace('Awaits', 'Awaiting').toLowerCase()}{' '}
            </span>
          </span>
        </span>
      ))}
    </span>
  );
}

/** Repeats a `CountList` as a picture. */
export function CountBar({ counts }: { counts: Counts }): VNode {
  return (
    <span class="count-bar" aria-hidden="true">
      {entriesOf(counts).map(([status, amount]) => (
        <span key={status} class={toneOf(status)} style={{ flexGrow: amount }} />
      ))}
    </span>
  );
}
