import { textAt, type Json } from '../json';
import { CODES } from '../problems';
import { OWN, RISK_DATA, type Operation, type Rule } from './operation';

export const edmIdIn = (uri: string | undefined): string | undefined => /\/exposures\/(\d+)$/.exec(uri ?? '')?.[1];

/** The things that a body names. */
export const soughtBy = (body: Json): { kind: 'portfolio' | 'treaty'; name: string }[] =>
  (['portfolio', 'treaty'] as const).flatMap((kind) => {
    const name = textAt(body, `${kind}Name`);
    return name === undefined ? [] : { kind, name };
  });

const inAnEdm: Rule = ({ body }) => {
  const uri = textAt(body, 'resourceUri');
  if (uri?.includes('{{') || edmIdIn(uri)) return [];
  return [{ code: CODES.invalid, path: ['body', 'resourceUri'], message: `Use an EDM: ${RISK_DATA}/exposures/{id}.` }];
};

const ofOneThing: Rule = ({ body }) =>
  soughtBy(body).length === 1
    ? []
    : [{ code: CODES.invalid, path: ['body'], message: 'Give either a portfolioName or a treatyName.' }];

/**
 * Finds a portfolio or treaty in an EDM that the batch imports. A lookup in `variables` cannot: it runs before any
 * task.
 */
export const lookUpInEdm: Operation = {
  kind: 'lookup',
  path: `${OWN}/lookups`,
  type: 'LOOKUP',
  body: ({ object, text }) => object({ resourceUri: text }, { portfolioName: text, treatyName: text }),
  rules: [inAnEdm, ofOneThing],
  performedBy: 'lookUpInEdm',
};
