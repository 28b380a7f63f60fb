import type { ZodType } from 'zod';
import { listAt, textAt, type Json } from '../json';
import { CODES } from '../problems';
import { against, lacks, listedByResources, overLimit, required, says } from './common';
import type { FieldKinds } from './field-kinds';
import { LEGACY, type Context, type Objection, type Operation, type Rule } from './operation';

export const ANALYSES_IN_RDM = 100;

const exportTypeOf = (body: Json) => textAt(body, 'exportType')?.toUpperCase() ?? '';
const isToRdm = (body: Json) => exportTypeOf(body).startsWith('RDM');

function fitsInRdm(field: string): Rule {
  return ({ body }) => {
    const { length } = listAt(body, field);
    if (!isToRdm(body) || length <= ANALYSES_IN_RDM) return [];
    const message = `An RDM export takes ${ANALYSES_IN_RDM} analyses at most; this one has ${length}.`;
    return overLimit(['body', field], message);
  };
}

const sqlVersionOf = ({ text }: FieldKinds): ZodType =>
  text.refine((version) => String(version) !== '2014', { error: '2014 is no longer offered. Use "2019".' });

/** The fields that each type of export requires. */
const REQUIRED = new Map([
  ['RDM', ['resourceUris', 'settings.rdmName']],
  ['RDM_DATABRIDGE', ['resourceUris', 'settings.serverId']],
  ['RESULTS', ['resourceUris', 'settings.lossDetails']],
  ['EDM', ['resourceUri']],
  ['EXPOSURE_RESOURCE', ['resourceUri']],
]);

function ofTarget(body: Json): Objection[] {
  const appends = !lacks(body, 'settings', 'databaseId');
  if (says('RDM_DATABRIDGE', body, 'exportType') && !appends) {
    return required(body, ['settings.rdmName'], 'unless a databaseId is given');
  }
  if (says('RDM', body, 'exportType') && textAt(body, 'settings', 'databaseId')) {
    const message = 'An RDM file cannot be added to. Use RDM_DATABRIDGE.';
    return [{ code: 'DS-409', path: ['body', 'settings', 'databaseId'], message }];
  }
  if (!says('RESULTS', body, 'exportType') || listAt(body, 'resourceUris').length < 2) return [];
  const message = 'Loss tables are known to leave for one analysis at a time.';
  return [{ code: CODES.invalid, path: ['body', 'resourceUris'], message, isGuess: true }];
}

/** Objects to DLM and HD analyses in one RDM export. Groups are left out, since a simulated one may count as either. */
function ofMixedRdm({ body, listed }: Context): Objection[] {
  const models = isToRdm(body) ? listed.filter(({ isGroup }) => !isGroup) : [];
  const [dlm, hd] = ['ELT', 'PLT'].map((kind) => models.find(({ losses }) => losses === kind));
  return against(
    hd,
    dlm !== undefined,
    'ANALYSIS-033',
    `is HD, and cannot share an export with that of ${dlm?.maker}.`,
  );
}

const VERIFY_EXPORT = {
  step: 'verifyExport',
  ifCutShort: 'The export finished, but was not verified. A retry verifies it, and exports nothing.',
} as const;

const shared = {
  kind: 'export',
  typicalMinutes: 1.3,
  type: (body) => `DOWNLOAD_${(textAt(body, 'exportType') ?? 'RDM').split('_DATABRIDGE')[0]}`,
  holdsAnalyses: isToRdm,
  yields: 'download',
  metrics: (body) => (textAt(body, 'exportType') === 'LOCATION_RESULTS' ? ['LOCATION_RESULTS'] : []),
} satisfies Partial<Operation>;

export const exportJob: Operation = {
  ...shared,
  path: '/platform/export/v1/jobs',
  body(kinds) {
    const { object, list, text, id, oneOf, usually, resourceUri, anything } = kinds;
    const lossDetail = object({ metricType: text, outputLevels: list(text), perspectiveCodes: list(text) });
    const settings = {
      rdmName: text,
      fileName: text,
      fileExtension: usually('BAK', 'MDF', 'PARQUET', 'CSV'),
      sqlVersion: sqlVersionOf(kinds),
      serverId: id,
      databaseId: id,
      exportHdLossesAs: oneOf('PLT', 'ELT'),
      lossDetails: list(lossDetail),
      filters: anything,
    };
    const exportType = usually(...REQUIRED.keys(), 'LOCATION_RESULTS', 'EXPOSURE_VARIATION', 'ROLLUP_RESULTS');
    return object(
      { exportType, resourceType: text, settings: object({}, settings) },
      { resourceUri, resourceUris: list(resourceUri) },
    );
  },
  objections(context) {
    const { body } = context;
    const type = exportTypeOf(body);
    return [...required(body, REQUIRED.get(type) ?? [], `for ${type}`), ...ofTarget(body), ...ofMixedRdm(context)];
  },
  rules: [fitsInRdm('resourceUris')],
  listedAs: listedByResources,
  after: ({ body }) => (exportTypeOf(body) === 'RDM_DATABRIDGE' ? VERIFY_EXPORT : undefined),
};

export const legacyExport: Operation = {
  ...shared,
  path: `${LEGACY}/v2/exports`,
  body(kinds) {
    const { object, text, ids, usually, anything } = kinds;
    const type = usually('ResultsExportInputV2', 'LocationResultsExportInput', 'ExposureExportInput');
    const ofResults = { analysisIds: ids, rdmName: text, sqlVersion: sqlVersionOf(kinds), lossDetails: anything };
    const ofLocations = { exportFields: anything, perspectives: anything, fileName: text };
    const ofExposures = { sourceDatasource: text, exposureType: text, exposureIds: ids };
    return object(
      { exportType: usually('RDM', 'EDM', 'LOCATION_RESULTS') },
      { type, exportFormat: text, ...ofResults, ...ofLocations, ...ofExposures },
    );
  },
  objections({ body }) {
    const type = exportTypeOf(body);
    const fields = type === 'EDM' ? ['sourceDatasource', 'exposureType', 'exposureIds'] : ['analysisIds'];
    return ['EDM', 'RDM', 'LOCATION_RESULTS'].includes(type) ? required(body, fields, `for ${type}`) : [];
  },
  rules: [fitsInRdm('analysisIds')],
};
