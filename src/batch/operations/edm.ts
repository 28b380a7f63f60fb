import type { ZodType } from 'zod';
import { textAt } from '../json';
import { withStandInIds } from '../variables/syntax';
import { atMost } from './common';
import type { FieldKinds } from './field-kinds';
import { RISK_DATA, type Operation } from './operation';

export const DATABASE_NAME_LENGTH = 80;
export const EDM_NAME = /^(?!.*--)\w([\w -]*\w)?$/;

export const edmNameOf = ({ text }: FieldKinds): ZodType =>
  text.refine((name) => EDM_NAME.test(withStandInIds(String(name))), {
    error:
      'The name of an EDM takes only A to Z, digits, "_", spaces and single hyphens, and neither of the last two at its ends.',
  });

/**
 * Finds a new EDM by its name, since neither the job that creates one nor the one that imports one is known to give its
 * id.
 */
export const FIND_EDM = {
  step: 'findEdm',
  ifCutShort: 'The job finished, but its EDM was not found. A retry looks again, and makes no second one.',
} as const;

export const createExposureSet: Operation = {
  kind: 'create exposure set',
  path: `${RISK_DATA}/exposuresets`,
  type: 'CREATE_EXPOSURE_SET',
  body: ({ object, text }) => object({ exposureSetName: text }),
  makes: { noun: 'exposureSet' },
};

export const createEdm: Operation = {
  kind: 'create EDM',
  path: `${RISK_DATA}/exposuresets/{id}/exposures`,
  type: 'CREATE_EDM',
  typicalMinutes: 2,
  body: (kinds) => kinds.object({ exposureName: edmNameOf(kinds), serverId: kinds.id }),
  rules: [atMost(DATABASE_NAME_LENGTH, 'exposureName')],
  listedAs: (body) => ({ name: textAt(body, 'exposureName'), nameIsGuess: true }),
  edmNameIn: (body) => textAt(body, 'exposureName'),
  after: () => FIND_EDM,
};

export const upgradeEdm: Operation = {
  kind: 'upgrade EDM',
  path: `${RISK_DATA}/exposures/{id}/data-upgrade`,
  type: 'EDM_DATA_UPGRADE',
  body: ({ object, matching }) =>
    object({ edmDataVersion: matching(/^\d+$/, 'Use the major version alone, in quotes, such as "24".') }),
  listedUnder: ['riskdata', 'riskmodeler'],
};
