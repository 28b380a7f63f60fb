import type { ComponentChildren, VNode } from 'preact';
import { PerilflowError } from '../../client';
import { count } from './format';

interface MessageProps {
  tone: 'bad' | 'warning' | 'active';
  title?: ComponentChildren;
  /** Shown at its full height, however long. */
  isWhole?: boolean;
  children?: ComponentChildren;
}

export function Message({ tone, title, isWhole, children }: MessageProps): VNode {
  return (
    <div class={`message tone-${tone} ${isWhole ? 'whole' : ''}`} role={tone === 'bad' ? 'alert' : undefined}>
      {title && <strong>{title}</strong>}
      <div>{children}</div>
    </div>
  );
}

/** What to quote when asking for help. */
export function Reference({ code, logId }: { code: string; logId?: string }): VNode {
  return (
    <p class="reference">
      {code}
      {logId && ` · log id ${logId}`}
    </p>
  );
}

export function Trouble({ error, title }: { error: Error; title?: string }): VNode {
  return (
    <Message tone="bad" title={title}>
      {error.message}
      {error instanceof PerilflowError && error.logId && <Reference code={error.code} logId={error.logId} />}
    </Message>
  );
}

const MOST_OPEN_WARNINGS = 3;

export function Warnings({ warnings = [] }: { warnings?: string[] }): VNode | null {
  if (warnings.length === 0) return null;
  return (
    <details class="message tone-warning" open={warnings.length <= MOST_OPEN_WARNINGS}>
      <summary>{count(warnings.length, 'warning')}</summary>
      <ul>
        {warnings.map((warning) => (
          <li>{warning}</li>
        ))}
      </ul>
    </details>
  );
}

export function Loading(): VNode {
  return (
    <p class="empty" role="status">
      Loading…
    </p>
  );
}
