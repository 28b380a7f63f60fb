import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { clientFor } from './session';
import { useAction } from './use-action';
import { Message, Trouble } from './ui/messages';
import { PageTitle } from './ui/page-title';

interface Props {
  wasRefused: boolean;
  onAccepted: (key: string) => void;
}

export function KeyPrompt({ wasRefused, onAccepted }: Props): VNode {
  const field = useRef<HTMLInputElement>(null);
  const { run, busy, error } = useAction();
  useEffect(() => field.current?.focus(), []);
  const submit = (event: Event) => {
    event.preventDefault();
    const key = field.current?.value.trim() ?? '';
    run(async () => {
      // The browser would refuse the header, which would read as a service that is down.
      if (!/^[!-~]+$/.test(key)) throw new Error('A key has no spaces or accented letters. Copy it again.');
      await clientFor(key).list({ limit: 1 });
      onAccepted(key);
    });
  };
  return (
    <form class="card key-prompt" onSubmit={submit}>
      <PageTitle text="Enter your key" />
      <p class="quiet">
        Whoever runs this service can make you one with <code>perilflow keys add</code>. It is kept in this browser tab
        only. Do not enter your Moody's key.
      </p>
      <label>
        Perilflow key
        <input ref={field} type="password" autocomplete="off" required />
      </label>
      {error && <Trouble error={error} />}
      {wasRefused && !error && !busy && <Message tone="warning">The service needs a valid key to go on.</Message>}
      <button class="button primary" aria-disabled={busy}>
        Continue
      </button>
    </form>
  );
}
