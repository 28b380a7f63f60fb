import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';

interface Props {
  title: string;
  onClose: () => void;
  children: ComponentChildren;
}

/** The details of one task. It takes the focus as it opens, and gives it back as it closes. */
export function SidePanel({ title, onClose, children }: Props): VNode {
  const panel = useRef<HTMLElement>(null);
  const opener = useRef<Element | null>(null);
  useLayoutEffect(() => {
    opener.current = document.activeElement;
    panel.current?.focus({ preventScroll: true });
    // Only its top, so that the graph stays in sight where it can.
    panel.current?.firstElementChild?.scrollIntoView({ block: 'nearest' });
  }, []);
  const close = () => {
    if (opener.current instanceof HTMLElement) opener.current.focus();
    onClose();
  };
  return (
    <aside
      ref={panel}
      class="card side-panel"
      aria-label={`Task ${title}`}
      tabIndex={-1}
      onKeyDown={({ key }) => key === 'Escape' && close()}
    >
      <header>
        <h2>{title}</h2>
        <button class="button" onClick={close}>
          Close
        </button>
      </header>
      {children}
    </aside>
  );
}
