import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { formatNumber } from './format';
import { save } from './save';

/** A browser takes seconds to lay out a body of several megabytes. */
const MOST_CHARACTERS = 20_000;

export function JsonView({ value, name }: { value: unknown; name: string }): VNode {
  const text = useMemo(() => JSON.stringify(value, null, 2), [value]);
  return (
    <>
      <pre tabIndex={0} role="group" aria-label={name}>
        {text.slice(0, MOST_CHARACTERS)}
      </pre>
      {text.length > MOST_CHARACTERS && (
        <p class="quiet">
          The first {formatNumber(MOST_CHARACTERS)} of {formatNumber(text.length)} characters.{' '}
          <button
            class="link"
            onClick={() => save(new Blob([text], { type: 'application/json' }), `${name.toLowerCase()}.json`)}
          >
            Save all of it
          </button>
        </p>
      )}
    </>
  );
}

export function RequestView({ path, body }: { path: string; body?: unknown }): VNode {
  return (
    <>
      <p>
        <code>POST {path}</code>
      </p>
      {body !== undefined && <JsonView value={body} name="Request" />}
    </>
  );
}
