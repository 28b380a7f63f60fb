import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef } from 'preact/hooks';

/** Names the view and the tab. It takes the focus, so that a keyboard or a screen reader starts at the new view. */
export function PageTitle({ text, prefix }: { text: string; prefix?: string }): VNode {
  const heading = useRef<HTMLHeadingElement>(null);
  useLayoutEffect(() => heading.current?.focus({ preventScroll: true }), []);
  useEffect(() => {
    document.title = [prefix, text, 'Perilflow'].filter(Boolean).join(' · ');
  }, [text, prefix]);
  return (
    <h1 ref={heading} tabIndex={-1}>
      {text}
    </h1>
  );
}
