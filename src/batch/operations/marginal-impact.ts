import { against, atMost, NAME_LENGTH } from './common';
import { LEGACY, RISK_DATA, type Operation } from './operation';

const METRICS = ['MARGINAL_EP', 'MARGINAL_STATS'];

const shared = {
  kind: 'marginal impact',
  type: 'MARGINAL_IMPACT',
  objections: ({ base, listed }) => [
    ...against(
      base,
      base?.level === 'account',
      'MARGINAL-IMPACT-005',
      "is an account's, and the base is a portfolio's.",
    ),
    ...listed.flatMap((one) =>
      against(
        one,
        one.level === 'portfolio',
        'MARGINAL-IMPACT-011',
        "is a portfolio's, and this list takes accounts'.",
      ),
    ),
  ],
  rules: [atMost(NAME_LENGTH, 'jobName')],
  yields: 'analysis',
  metrics: (_, ofGroup) => METRICS.map((metric) => (ofGroup ? `GROUP_${metric}` : metric)),
} satisfies Partial<Operation>;

export const marginalImpact: Operation = {
  ...shared,
  path: `${RISK_DATA}/analyses/{id}/marginal-impact`,
  body: ({ object, list, id, ids, text, usually, isoDate, platformName }) =>
    object(
      { marginalImpactAnalysisIds: list(id, 1) },
      {
        jobName: platformName,
        outputLevel: usually('ACCOUNT', 'POLICY'),
        eventRateSchemeIds: ids,
        currency: object({
          currencyCode: text,
          currencyScheme: text,
          currencyVintage: text,
          currencyAsOfDate: isoDate,
        }),
      },
    ),
};

export const legacyMarginalImpact: Operation = {
  ...shared,
  path: `${LEGACY}/(v2|v1)/analyses/{id}/marginal-impact`,
  body: ({ object, list, id, oneOf, currency, legacyName, anything }) =>
    object(
      {
        jobName: legacyName,
        currency,
        outputType: oneOf('ACCOUNT', 'POLICY'),
        marginalImpactAnalysisIds: list(id, 1).max(1, { error: 'List exactly one.' }),
      },
      { rateSchemes: list(anything) },
    ),
};
