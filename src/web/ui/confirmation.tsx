import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { useAction, useRequestId } from '../use-action';
import { Trouble } from './messages';

interface Props {
  question: string;
  /** The words on the button that agrees. */
  answer: string;
  onConfirm: (requestId: string) => Promise<void>;
  onClose: () => void;
  children: ComponentChildren;
}

/** Asks before a step that costs money or cannot be undone. The focus starts on "Go back". */
export function Confirmation({ question, answer, onConfirm, onClose, children }: Props): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const { run, busy, error } = useAction();
  const requestId = useRequestId();
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const close = () => dialog.current?.close();
  // Ignore the second click of a double click that opened the dialog.
  const confirm = ({ detail: clicks }: MouseEvent) => clicks < 2 && run(() => onConfirm(requestId).then(close));
  return (
    <dialog ref={dialog} class="card" aria-label={question} onClose={onClose}>
      <h2>{question}</h2>
      {children}
      {error && <Trouble error={error} />}
      <div class="actions">
        <button class="button" onClick={close}>
          Go back
        </button>
        <button class="button primary" aria-disabled={busy} onClick={confirm}>
          {answer}
        </button>
      </div>
    </dialog>
  );
}
