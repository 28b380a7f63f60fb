import { textAt } from '../json';
import { against, listedByResources, ofResourceType, says } from './common';
import { LEGACY, RISK_DATA, type Operation } from './operation';

const shared = {
  kind: 'report',
  type: 'REPORT_GENERATION',
  yields: 'download',
  metrics: (body) => [textAt(body, 'reportType') ?? 'EXPOSURE_SUMMARY'],
} satisfies Partial<Operation>;

export const report: Operation = {
  ...shared,
  path: `${RISK_DATA}/reports`,
  body: ({ object, list, text, usually, resourceUri }) =>
    object(
      {
        reportType: usually(
          'EXPOSURE_SUMMARY',
          'ANALYSIS_SUMMARY',
          'EXPOSURE_DOI_REPORT',
          'PORTFOLIO_ACCUMULATION_DETAILS',
        ),
        resourceUri,
        settings: object({}, { reportName: text, perilCodes: list(text), fileExtension: usually('PDF', 'JSON') }),
      },
      { resourceType: text },
    ),
  objections(context) {
    const [analysis] = context.listed;
    const isOfAccount = says('ANALYSIS_SUMMARY', context.body, 'reportType') && analysis?.level === 'account';
    return [
      ...ofResourceType(context),
      ...against(analysis, isOfAccount, 'ANALYTICS-542', "is an account's, and this report takes a portfolio's."),
    ];
  },
  listedAs: listedByResources,
};

/** The vendor names a second path for the same request. */
export const reportJob: Operation = {
  ...report,
  path: '/platform/reports/v1/jobs',
  listedUnder: ['reports', 'riskdata'],
};

export const legacyReport: Operation = {
  ...shared,
  path: `${LEGACY}/(v2|v1)/(accounts|portfolios)/{id}/summary_report`,
  body: ({ object, list, text, matching, anything }) =>
    object(
      { perilList: list(matching(/^[A-Z0-9]+$/, 'Use a peril code in capitals, such as EQ.'), 1) },
      { reportName: text, customBands: list(anything) },
    ),
};
