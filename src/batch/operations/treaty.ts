import { isObject, textAt, valueAt, type Json } from '../json';
import { CODES } from '../problems';
import { asGuesses, atMost, lacks, required, says } from './common';
import { RISK_DATA, type Objection, type Operation, type Rule } from './operation';

const PERCENTAGES = ['percentageCovered', 'percentagePlaced', 'percentageRiShare', 'percentageRetention'];
const AGGREGATES = ['aggregateLimit', 'aggregateDeductible'];

/** The least and the most that each number may be. */
const RANGES = new Map<string, [number, number]>([
  ...PERCENTAGES.map((field): [string, [number, number]] => [field, [0, 100]]),
  ...['riskLimit', 'attachmentPoint', 'premium', ...AGGREGATES].map((field): [string, [number, number]] => [
    field,
    [0, Infinity],
  ]),
  ['numberOfReinstatements', [0, 99]],
  ['reinstatementCharge', [0, 1000]],
  ['priority', [1, 127]],
]);

/** NaN if the field is absent or still a variable, so that every comparison with it is false. */
const amountAt = (body: Json, field: string) => Number(textAt(body, field));
const at = (field: string, code: string, message: string): Objection[] => [{ code, path: ['body', field], message }];

function ofAmounts(body: Json): Objection[] {
  const outOfRange = [...RANGES].flatMap(([field, [least, most]]) => {
    const amount = amountAt(body, field);
    const range = most === Infinity ? `${least} or more` : `${least} to ${most}`;
    return amount < least || amount > most ? at(field, CODES.invalid, `It is ${amount}. Use ${range}.`) : [];
  });
  const isBelowPortfolio = ['ACCT', 'POL', 'LOC'].some((level) => says(level, body, 'attachmentLevel'));
  const aggregates = AGGREGATES.filter((field) => isBelowPortfolio && amountAt(body, field) > 0);
  return [
    ...outOfRange,
    ...(amountAt(body, 'occurrenceLimit') <= 0 ? at('occurrenceLimit', 'TREATY-538', 'It must be above 0.') : []),
    ...aggregates.flatMap((field) => at(field, 'TREATY-411', 'Only a treaty that attaches at PORT has one.')),
  ];
}

function ofDates(body: Json): Objection[] {
  const timeAt = (field: string) => Date.parse(/^\d{4}-.*/.exec(textAt(body, field) ?? '')?.[0] ?? '');
  const isBackwards = timeAt('expirationDate') < timeAt('effectiveDate');
  return isBackwards ? at('expirationDate', CODES.invalid, 'It is before effectiveDate.') : [];
}

function ofCurrency(body: Json): Objection[] {
  const isBlank = isObject(valueAt(body, 'currency')) && ['code', 'name'].every((key) => lacks(body, 'currency', key));
  return isBlank ? at('currency', 'TREATY-561', 'Give its code or its name.') : [];
}

const hasName: Rule = ({ body }) => required(body, ['treatyName'], 'to find the treaty again if a reply is lost');

export const isWholeCedant = (cedant: Json | undefined): boolean =>
  ['cedantId', 'cedantName'].every((field) => !lacks(cedant, field));
export const isWholeCurrency = (currency: Json | undefined): boolean =>
  ['id', 'code', 'name'].every((field) => !lacks(currency, field));

export const createTreaty: Operation = {
  kind: 'create treaty',
  path: `${RISK_DATA}/exposures/{id}/treaties`,
  type: 'CREATE_TREATY',
  body({ object, text, number, oneOf, matching }) {
    const time = matching(/^\d{4}-\d\d-\d\dT[\d:.]+(Z|[+-][\d:]+)$/, 'Use the form 2027-04-01T00:00:00.000Z.');
    return object(
      {
        treatyName: text,
        treatyNumber: text,
        treatyType: oneOf('CATA', 'CORP', 'NCAT', 'QUOT', 'STOP', 'SURP', 'WORK'),
        attachmentLevel: oneOf('ACCT', 'PORT', 'POL', 'LOC'),
        effectiveDate: time,
        expirationDate: time,
        currency: object({}, { id: number, code: text, name: text }),
      },
      {
        attachmentBasis: oneOf('L', 'R'),
        cedant: object({}, { cedantId: text, cedantName: text }),
        occurrenceLimit: number,
        ...Object.fromEntries([...RANGES.keys()].map((field) => [field, number])),
      },
    );
  },
  objections: ({ body }) => [
    ...ofAmounts(body),
    ...ofDates(body),
    ...ofCurrency(body),
    // It must be above 0 if given, but whether it may be left out is not documented.
    ...asGuesses(required(body, ['occurrenceLimit'])),
  ],
  rules: [hasName, atMost(40, 'treatyName'), atMost(20, 'treatyNumber')],
  before: ({ body }) =>
    isWholeCedant(valueAt(body, 'cedant')) && isWholeCurrency(valueAt(body, 'currency')) ? [] : ['completeTreaty'],
  makes: { noun: 'treaty' },
  after: () => ({
    step: 'addTreatyLines',
    ifCutShort: 'The treaty exists, but may lack lines of business. A retry adds those, and makes no second treaty.',
  }),
};
