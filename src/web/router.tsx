import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { ROOT } from './root';

/** Addresses are written from the service's root, wherever a proxy has put that. */
const currentAddress = () => new URL(location.origin + location.href.slice(location.origin.length + ROOT.length));

export function batchAddress(jobId: string, task?: string): string {
  return `/batches/${jobId}${task === undefined ? '' : `?${new URLSearchParams({ task }).toString()}`}`;
}

export function navigate(to: string, { replace = false } = {}): void {
  const { pathname } = location;
  history[replace ? 'replaceState' : 'pushState'](null, '', ROOT + to);
  if (location.pathname !== pathname) scrollTo(0, 0);
  dispatchEvent(new PopStateEvent('popstate'));
}

export function useAddress(): URL {
  const [address, setAddress] = useState(currentAddress);
  useLayoutEffect(() => {
    const follow = () => setAddress(currentAddress());
    addEventListener('popstate', follow);
    return () => removeEventListener('popstate', follow);
  }, []);
  return address;
}

interface LinkProps {
  to: string;
  class?: string;
  'aria-current'?: 'page' | 'true';
  children: ComponentChildren;
}

/** A link within the page. With a modifier key it is left to the browser, to open in a new tab. */
export function Link({ to, ...rest }: LinkProps): VNode {
  const follow = (event: MouseEvent) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    navigate(to);
  };
  return <a href={ROOT + to} onClick={follow} {...rest} />;
}
