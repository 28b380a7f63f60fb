import { asId, listAt } from '../json';
import { against, atMost, lacks, metricsOfBase, NAME_LENGTH } from './common';
import { RISK_DATA, type Operation } from './operation';

const NO_SCHEME = {
  code: 'CONVERT-EVENT-008',
  path: ['body'],
  message: 'It needs eventRateSchemeIds or eventLossAdjustmentSchemeIds.',
};

export const convertEventRates: Operation = {
  kind: 'convert event rates',
  path: `${RISK_DATA}/analyses/{id}/convert-event-rate-loss`,
  type: 'CONVERT_EVENT_RATE_LOSS',
  body: ({ object, list, text, ids, platformName }) =>
    object(
      {},
      {
        analysisName: platformName,
        eventRateSchemeIds: ids,
        eventLossAdjustmentSchemeIds: ids,
        outputLevels: list(text),
      },
    ),
  objections({ body, base }) {
    const scheme = base?.rateSchemeId;
    const hasScheme = scheme !== undefined && listAt(body, 'eventRateSchemeIds').map(asId).includes(scheme);
    return [
      ...(lacks(body, 'eventRateSchemeIds') && lacks(body, 'eventLossAdjustmentSchemeIds') ? [NO_SCHEME] : []),
      ...against(base, base?.level === 'account', 'CONVERT-EVENT-009', "is an account's, and cannot be converted."),
      ...against(base, base?.losses === 'PLT', 'CONVERT-EVENT-003', 'is simulated, and cannot be converted.'),
      ...against(base, hasScheme, 'CONVERT-EVENT-006', 'has that event rate scheme already.'),
    ];
  },
  rules: [atMost(NAME_LENGTH, 'analysisName')],
  holdsAnalyses: () => true,
  yields: 'analysis',
  analysis: ({ base }) => ({ ...base, rateSchemeId: undefined }),
  metrics: metricsOfBase,
};
