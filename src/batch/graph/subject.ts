import { memoize, textAt, type Json } from '../json';
import { entitiesIn, isInsert } from '../operations/bulk-edit';
import type { Step } from '../plan';
import { decodeUriPart } from '../variables/expand';

/** The account or portfolio that a request works on. */
export interface Subject {
  /** The EDM: its id on the Platform, its name in the legacy dialect. */
  edm?: string;
  kind: 'accounts' | 'portfolios';
  id: string;
}

/** The EDM that a filled-in request names. */
export function edmOf(uri: string, body: Json): string | undefined {
  const datasource = /[?&]datasource=([^&]+)/.exec(uri)?.[1];
  if (datasource !== undefined) return decodeUriPart(datasource);
  return /\/exposures\/([^/]+)/.exec(textAt(body, 'resourceUri') ?? uri)?.[1] ?? textAt(body, 'edm');
}

export function subjectOf(uri: string, body: Json): Subject | undefined {
  const [, kind, id] = /\/(accounts|portfolios)\/([^/?]+)/.exec(textAt(body, 'resourceUri') ?? uri) ?? [];
  return id === undefined ? undefined : { edm: edmOf(uri, body), kind: kind as Subject['kind'], id };
}

/** The labels of a bulk edit's entities, as they are written. */
export const entityLabelsOf = memoize((step: Step) =>
  entitiesIn(step.body).map(({ entity }) => textAt(entity, 'label') ?? ''),
);

export const onlyInserts = memoize((step: Step) => entitiesIn(step.body).every(({ entity }) => isInsert(entity)));

/** EDM names are database names, which ignore case. */
export function subjectKey({ edm, kind, id }: Subject): string {
  return `${edm?.toLowerCase()}/${kind}/${id}`;
}
