import type { ComponentChildren, VNode } from 'preact';

/** Names and their values. A name without a value is left out. */
export function Facts({ facts, inRow }: { facts: Record<string, ComponentChildren>; inRow?: boolean }): VNode {
  return (
    <dl class={inRow ? 'facts-row' : 'facts'}>
      {Object.entries(facts)
        .filter(([, value]) => value || value === 0)
        .map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}
