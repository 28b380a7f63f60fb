import { textAt, valueAt } from '../json';
import { CODES, type Problem } from '../problems';
import { lacks, listedByResources } from './common';
import type { Operation, Rule } from './operation';

const ofBody: Rule = ({ body }) => {
  const problems: Problem[] = [];
  if (textAt(body, 'importType')?.toUpperCase() !== 'MRI') {
    problems.push({ code: CODES.unsupported, path: ['body', 'importType'], message: 'The import type must be "MRI".' });
  }
  if (!/\/exposures\/.+\/portfolios\/.|^\{\{/.test(textAt(body, 'resourceUri') ?? '')) {
    const message = 'An import needs a portfolio: /platform/riskdata/v1/exposures/{id}/portfolios/{id}.';
    problems.push({ code: CODES.invalid, path: ['body', 'resourceUri'], message });
  }
  return problems;
};

/** The files are the task's own, or lie in a folder that the user has filled. */
const ofSource: Rule = ({ body, files }) => {
  if (!files && lacks(body, 'settings', 'folderId')) {
    const message =
      'An import needs an accountsFile and a locationsFile, or else one spreadsheet, or else settings.folderId.';
    return [{ code: CODES.missingField, path: ['files'], message }];
  }
  const message = 'Leave this out: Perilflow creates the folder and uploads the "files" of the task into it.';
  return ['folderId', 'importFiles']
    .filter((setting) => files && valueAt(body, 'settings', setting) !== undefined)
    .map((setting) => ({ code: CODES.invalid, path: ['body', 'settings', setting], message }));
};

export const mriImport: Operation = {
  kind: 'import',
  path: '/platform/import/v1/jobs',
  type: 'MRI_IMPORT',
  body: ({ object, text, number, flag, oneOf, usually, resourceUri }) =>
    object(
      { importType: oneOf('MRI'), resourceUri },
      {
        settings: object(
          {},
          {
            folderId: text,
            importFiles: object({}),
            sheets: object({}),
            delimiter: usually('TAB', 'COMMA', 'SEMICOLON'),
            locale: usually('en-US', 'en-GB', 'de-DE', 'fr-FR'),
            skipLines: number,
            currency: text,
            appendLocations: flag,
            geohaz: flag,
          },
        ),
      },
    ),
  rules: [ofBody, ofSource],
  preparesExposure: true,
  before: ({ files }) => (files ? ['checkFiles', 'uploadFiles'] : []),
  listedAs: listedByResources,
  after: () => ({
    step: 'verifyImport',
    ifCutShort: 'The import job finished, but was not verified. A retry verifies it, and imports nothing.',
  }),
};
