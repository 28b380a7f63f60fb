import { asId, textAt, valueAt, type Json } from '../json';
import {
  asGuesses,
  atMost,
  listedByResources,
  MODEL_METRICS,
  NAME_LENGTH,
  ofResourceType,
  required,
  says,
} from './common';
import { LEGACY, type AnalysisFacts, type Operation } from './operation';

const DLM_MINUTES = 3;
const shared = { kind: 'model', yields: 'analysis', metrics: () => MODEL_METRICS } as const;

const lossesOf = (body: Json): AnalysisFacts['losses'] =>
  says('HD', body, 'type') ? 'PLT' : says('DLM', body, 'type') ? 'ELT' : undefined;

export const model: Operation = {
  ...shared,
  path: '/platform/model/v1/jobs',
  type: (body) => textAt(body, 'type') ?? 'DLM',
  typicalMinutes: (type) => (type?.toUpperCase() === 'HD' ? 25 : DLM_MINUTES),
  body: ({ object, oneOf, usually, resourceUri, id, ids, currency, platformName, flag, number }) =>
    object({
      type: oneOf('DLM', 'HD', 'ALM'),
      resourceType: usually('portfolio', 'account'),
      resourceUri,
      settings: object(
        { modelProfileId: id, outputProfileId: id, currency },
        {
          name: platformName,
          eventRateSchemeId: number,
          treatyIds: ids,
          tagIds: ids,
          franchiseDeductible: flag,
          minLossThreshold: number,
          numMaxLossEvent: number,
          treatConstructionOccupancyAsUnknown: flag,
        },
      ),
    }),
  objections: (context) => [
    ...ofResourceType(context),
    ...required(context.body, says('DLM', context.body, 'type') ? ['settings.eventRateSchemeId'] : [], 'for DLM'),
  ],
  rules: [atMost(NAME_LENGTH, 'settings', 'name')],
  listedAs: (body) => ({ name: textAt(body, 'settings', 'name'), ...listedByResources(body) }),
  analysis: ({ body, subject }) => ({
    ...subject,
    losses: lossesOf(body),
    rateSchemeId: asId(valueAt(body, 'settings', 'eventRateSchemeId')),
  }),
};

export const legacyModel: Operation = {
  ...shared,
  path: `${LEGACY}/(v2|v1)/(accounts|portfolios)/{id}/process`,
  type: 'DLM',
  typicalMinutes: DLM_MINUTES,
  body: ({ object, list, oneOf, text, id, number, currency, legacyName, anything }) =>
    object(
      { edm: text, currency, modelProfileId: id },
      {
        id,
        exposureType: oneOf('ACCOUNT', 'PORTFOLIO'),
        jobName: legacyName,
        eventRateSchemeId: number,
        outputProfileId: id,
        outputSetting: anything,
        treaties: list(anything),
        globalAnalysisSettings: object({}),
      },
    ),
  objections: ({ path, body }) =>
    path.startsWith(`${LEGACY}/v1/`)
      ? required(body, ['outputSetting'], 'under /v1')
      : asGuesses(required(body, ['outputProfileId'])),
  rules: [atMost(NAME_LENGTH, 'jobName')],
  listedAs: (body) => ({ name: textAt(body, 'jobName') }),
  analysis: ({ subject }) => subject,
};
