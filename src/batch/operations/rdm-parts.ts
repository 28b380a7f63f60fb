import { listAt, textAt, valueAt } from '../json';
import { CODES } from '../problems';
import { isUnknown } from './common';
import { ANALYSES_IN_RDM } from './export';
import { OWN, RISK_DATA, type Operation, type Rule } from './operation';

export type Losses = 'ELT' | 'PLT';

/** The analyses of one export. A type and not an interface, so that it is assignable to `Json`. */
export type RdmPart = { resourceUris: string[]; suffix: string; exportHdLossesAs: Losses };

export const analysisIdIn = (uri: string | undefined): string | undefined => /\/analyses\/(\d+)$/.exec(uri ?? '')?.[1];

/** Splits analyses into exports of at most 100, each with one kind of losses. HD models get exports of their own. */
export function splitIntoParts(analyses: { uri: string; losses: Losses; isHd?: boolean }[]): RdmPart[] {
  const kinds = (['ELT', 'PLT'] as const).flatMap((kind) => [true, false].map((hd) => ({ kind, hd })));
  const parts = kinds.flatMap(({ kind, hd }) => {
    const uris = analyses.filter(({ losses, isHd = false }) => losses === kind && isHd === hd).map(({ uri }) => uri);
    return Array.from({ length: Math.ceil(uris.length / ANALYSES_IN_RDM) }, (_, at) => ({
      resourceUris: uris.slice(at * ANALYSES_IN_RDM, (at + 1) * ANALYSES_IN_RDM),
      exportHdLossesAs: kind,
    }));
  });
  return parts.map((part, at) => ({ ...part, suffix: parts.length > 1 ? `_${at + 1}` : '' }));
}

const listsAnalyses: Rule = ({ body }) => {
  if (isUnknown(valueAt(body, 'resourceUris'))) return [];
  const uris = listAt(body, 'resourceUris').map((uri) => textAt(uri));
  const wrong = uris.findIndex((uri) => !uri?.includes('{{') && analysisIdIn(uri) === undefined);
  if (uris.length > 0 && wrong < 0) return [];
  const path = ['body', 'resourceUris', ...(wrong < 0 ? [] : [wrong])];
  return [{ code: CODES.invalid, path, message: `List analyses, each as ${RISK_DATA}/analyses/{id}.` }];
};

export const rdmParts: Operation = {
  kind: 'RDM parts',
  path: `${OWN}/rdm-parts`,
  type: 'RDM_PARTS',
  body: ({ object, list, text }) => object({ resourceUris: list(text) }),
  rules: [listsAnalyses],
  performedBy: 'splitForRdm',
};
