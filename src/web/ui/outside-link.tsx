import type { ComponentChildren, VNode } from 'preact';

interface Props {
  url: string;
  class?: string;
  children: ComponentChildren;
}

/** The one way in which an address from a reply becomes a link. Any but an http(s) address is shown as text. */
export function OutsideLink({ url, ...rest }: Props): VNode {
  if (!/^https?:\/\//i.test(url)) return <code>{url}</code>;
  return <a href={url} target="_blank" rel="noopener noreferrer" {...rest} />;
}
