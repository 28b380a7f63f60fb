import { z } from 'zod';
import { batchOrder, memberFields } from '../jobs/batch-order';
import type { Call, Operation, Order } from '../jobs/job';
import { checked } from '../refusal';
import { convertRates, grouping, marginalImpact, model, pate } from './analysis-operations';
import { accumulation } from './accumulation';
import { convertCurrency } from './currency-conversion';
import { createEdm, deleteEdm, importEdm, importRdm, upgradeEdm } from './database-operations';
import { exportData, report } from './export-operations';
import { bulkEdit, geohaz, importMri } from './exposure-operations';

const batchSchema = z.object({
  name: z.string().default('Batch'),
  tasks: z.array(z.object({ ...memberFields, operationUri: z.string(), requestBody: z.unknown() })).default([]),
});

function batch({ body }: Call): Order {
  const { name, tasks } = checked(batchSchema, body, undefined, 'WORKFLOW-407');
  const members = tasks.map(({ operationUri, requestBody, ...task }) => ({
    ...task,
    path: operationUri,
    body: requestBody,
  }));
  return batchOrder(name, members, TASK_OPERATIONS);
}

const IMPORTS = { MRI: importMri, EDM: importEdm, RDM: importRdm };
const importTypeSchema = z.object({ importType: z.enum(['MRI', 'EDM', 'RDM']) });

const importFiles = (call: Call): Order => IMPORTS[checked(importTypeSchema, call.body).importType](call);

function operation(api: string, path: string, type: string, prepare: Operation['prepare']): Operation {
  return { api, path: new RegExp(`^/platform/${path.replace('{id}', '(\\d+)')}$`), type, prepare };
}

const TASK_OPERATIONS = [
  operation('riskdata', 'riskdata/v1/exposures/{id}/bulk-edit', 'BULK_EDIT', bulkEdit),
  operation('geohaz', 'geohaz/v1/jobs', 'GEOHAZ', geohaz),
  operation('model', 'model/v1/jobs', 'DLM', model),
  operation('grouping', 'grouping/v1/jobs', 'GROUPING', grouping),
  operation('export', 'export/v1/jobs', 'DOWNLOAD_RESULTS', exportData),
  operation('riskdata', 'riskdata/v1/reports', 'REPORT_GENERATION', report),
  operation('riskdata', 'reports/v1/jobs', 'REPORT_GENERATION', report),
  operation('riskdata', 'riskdata/v1/analyses/{id}/pate', 'PATE', pate),
  operation('riskdata', 'riskdata/v1/analyses/{id}/marginal-impact', 'MARGINAL_IMPACT', marginalImpact),
  operation('riskdata', 'riskdata/v1/analyses/{id}/convert-event-rate-loss', 'CONVERT_EVENT_RATE_LOSS', convertRates),
];

/** Every Platform request that starts a job. */
export const PLATFORM_OPERATIONS = [
  ...TASK_OPERATIONS,
  operation('batch', 'batch/v1/jobs', 'BATCH', batch),
  operation('import', 'import/v1/jobs', 'MRI_IMPORT', importFiles),
  operation('riskdata', 'riskdata/v1/exposuresets/{id}/exposures', 'CREATE_EDM', createEdm),
  operation('riskdata', 'riskdata/v1/exposures/{id}/data-upgrade', 'EDM_DATA_UPGRADE', upgradeEdm),
  { ...operation('riskdata', 'riskdata/v1/exposures/{id}', 'DELETE_EDM', deleteEdm), method: 'DELETE' },
  operation('accumulation', 'accumulation/v1/jobs', 'PublicLiveEdmAccumulationEngine', accumulation),
  operation('currencyconversion', 'currencyconversion/v1/jobs', 'CONVERT_RESULT_CURRENCY', convertCurrency),
];
