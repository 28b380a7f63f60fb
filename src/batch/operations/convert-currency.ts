import { textAt } from '../json';
import { CODES } from '../problems';
import { listedByResources, metricsOfBase } from './common';
import { RISK_DATA, type Operation, type Rule } from './operation';

/** Only analyses are converted. The platform may convert exposures in place, which could not be undone. */
const ofAnAnalysis: Rule = ({ body }) => {
  if (/\/analyses\/.|^\{\{/.test(textAt(body, 'resourceUri') ?? '')) return [];
  const message = `Perilflow converts only an analysis: ${RISK_DATA}/analyses/{id}.`;
  return [{ code: CODES.unsupported, path: ['body', 'resourceUri'], message }];
};

export const convertCurrency: Operation = {
  kind: 'convert currency',
  path: '/platform/currencyconversion/v1/jobs',
  type: 'CONVERT_RESULT_CURRENCY',
  body: ({ object, text, isoDate, analysisUri }) =>
    object({
      resourceType: text,
      resourceUri: analysisUri,
      settings: object({ currencyCode: text, currencyScheme: text, currencyVintage: text, currencyAsOfDate: isoDate }),
    }),
  rules: [ofAnAnalysis],
  holdsAnalyses: () => true,
  listedAs: listedByResources,
  yields: 'analysis',
  analysis: ({ listed: [source] }) => source ?? {},
  metrics: metricsOfBase,
};
