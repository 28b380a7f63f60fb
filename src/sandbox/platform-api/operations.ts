import { z } from 'zod';
import { importSettingsSchema } from '../imports/settings';
import { batchOrder, memberFields } from '../jobs/batch-order';
import type { Call, Operation, Order } from '../jobs/job';
import * as orders from '../jobs/orders';
import { checked, idSchema, notFound, refuse } from '../refusal';
import type { Analysis } from '../tenant/tenant';
import { analysisAt, edmAt, scopeAt } from './uris';

const { analysisNameSchema, idsSchema } = orders;
const resourceFields = { resourceUri: z.string(), resourceType: z.string() };
const urisSchema = z.array(z.string()).min(1);
const treatiesSchema = z.array(z.unknown()).default([]);

const geohazSchema = z.object({ ...resourceFields, settings: z.object({ layers: orders.layersSchema }) });
const modelSchema = z.object({
  ...resourceFields,
  type: z.enum(['DLM', 'HD', 'ALM']).default('DLM'),
  settings: z.object({ ...orders.profileFields, name: analysisNameSchema.nullish(), treatyIds: idsSchema.nullish() }),
});
const groupingSchema = z.object({
  resourceType: z.string().regex(/^analyses$/i, 'Expected "analyses"'),
  resourceUris: urisSchema,
  settings: z.object({ analysisName: analysisNameSchema.default('Group'), description: z.string().max(80).nullish() }),
});
const exportSchema = z.object({
  exportType: z.enum([
    'RDM',
    'RDM_DATABRIDGE',
    'RESULTS',
    'LOCATION_RESULTS',
    'ROLLUP_RESULTS',
    'EDM',
    'EXPOSURE_RESOURCE',
    'EXPOSURE_VARIATION',
  ]),
  resourceUri: z.string().optional(),
  resourceUris: urisSchema.optional(),
  settings: z.object({ rdmName: z.string().default('Not Available') }).prefault({}),
});
const reportSchema = z.object({
  reportType: z.enum(['EXPOSURE_SUMMARY', 'ANALYSIS_SUMMARY', 'EXPOSURE_DOI_REPORT', 'PORTFOLIO_ACCUMULATION_DETAILS']),
  resourceUri: z.string(),
  resourceType: z.string().optional(),
  settings: z.object({ reportName: z.string().nullish() }),
});
const pateSchema = z.object({ insert: treatiesSchema, update: treatiesSchema, delete: treatiesSchema });
const marginalImpactSchema = z.object({ marginalImpactAnalysisIds: idsSchema.min(1), jobName: z.string().optional() });
const convertSchema = z.object({
  analysisName: analysisNameSchema.optional(),
  eventRateSchemeIds: idsSchema.default([]),
  eventLossAdjustmentSchemeIds: idsSchema.default([]),
});
const importSchema = z.object({
  importType: z.literal('MRI'),
  resourceUri: z.string(),
  settings: importSettingsSchema,
});
const edmSchema = z.object({ exposureName: z.string().min(1), serverId: idSchema });
const batchSchema = z.object({
  name: z.string().default('Batch'),
  tasks: z.array(z.object({ ...memberFields, operationUri: z.string(), requestBody: z.unknown() })).default([]),
});

const analysisInPath = ({ tenant, params }: Call): Analysis => tenant.analysis('platform', Number(params[0]));

function bulkEdit({ tenant, params, body }: Call): Order {
  return orders.editOrder(tenant.edm(Number(params[0])), body);
}

function geohaz({ tenant, body }: Call): Order {
  const { resourceUri, resourceType } = checked(geohazSchema, body);
  return orders.geohazOrder(tenant, scopeAt(tenant, resourceUri, resourceType));
}

function model({ tenant, body }: Call): Order {
  const { resourceUri, resourceType, type, settings } = checked(modelSchema, body);
  const scope = scopeAt(tenant, resourceUri, resourceType);
  return orders.modelOrder(tenant.edm(scope.edmId), scope, { ...settings, type });
}

function grouping({ tenant, body }: Call): Order {
  const { resourceUris, settings } = checked(groupingSchema, body);
  return orders.groupOrder(
    resourceUris.map((uri) => analysisAt(tenant, uri)),
    settings.analysisName,
  );
}

function exportData({ tenant, body }: Call): Order {
  const { exportType, resourceUri, resourceUris, settings } = checked(exportSchema, body);
  const uris = resourceUris ?? [resourceUri ?? refuse('JOB-603', 'An export needs resourceUri or resourceUris.')];
  if (exportType.startsWith('RDM')) orders.checkRdmSize(uris);
  for (const uri of uris) {
    if (exportType === 'EDM') edmAt(tenant, uri);
    else if (exportType === 'EXPOSURE_RESOURCE') scopeAt(tenant, uri);
    // The sandbox has no variations, and the contract does not say what their URIs are.
    else if (exportType !== 'EXPOSURE_VARIATION') analysisAt(tenant, uri);
  }
  if (exportType !== 'RDM_DATABRIDGE') return orders.exportOrder(exportType, exportType === 'RDM' ? uris : undefined);
  const log = { rdmName: settings.rdmName, analysisIdMappings: 'Not Available' };
  return { ...orders.exportOrder('RDM'), work: { kind: 'export', log, resources: uris } };
}

function report({ tenant, body }: Call): Order {
  const { resourceUri, resourceType, settings } = checked(reportSchema, body);
  if (resourceUri.includes('/analyses/')) analysisAt(tenant, resourceUri);
  else scopeAt(tenant, resourceUri, resourceType);
  return orders.reportOrder(settings.reportName);
}

function pate(call: Call): Order {
  const base = analysisInPath(call);
  checked(pateSchema, call.body);
  return orders.derivedOrder(base, `${base.name}_PATE`);
}

function marginalImpact(call: Call): Order {
  const { marginalImpactAnalysisIds, jobName } = checked(marginalImpactSchema, call.body);
  const accounts = marginalImpactAnalysisIds.map((id) => call.tenant.analysis('platform', id));
  return orders.marginalImpactOrder(analysisInPath(call), accounts, jobName);
}

function convertRates(call: Call): Order {
  const base = analysisInPath(call);
  const {
    analysisName = base.name,
    eventRateSchemeIds,
    eventLossAdjustmentSchemeIds,
  } = checked(convertSchema, call.body);
  if (eventRateSchemeIds.length + eventLossAdjustmentSchemeIds.length === 0) {
    refuse('CONVERT-EVENT-008', 'Give eventRateSchemeIds or eventLossAdjustmentSchemeIds.');
  }
  eventRateSchemeIds.forEach(orders.checkRateScheme);
  if (!['ALM', 'DLM'].includes(base.type)) {
    refuse('CLIENT-034', `Only ALM and DLM analyses can be converted, and the type of ${base.id} is ${base.type}.`);
  }
  return orders.derivedOrder(base, `${analysisName}_EVENT`);
}

function importFiles({ tenant, folders, body }: Call): Order {
  const { resourceUri, settings } = checked(importSchema, body);
  const scope = scopeAt(tenant, resourceUri, 'portfolio');
  folders.checkComplete(settings.folderId, Object.values(settings.importFiles));
  return { name: `Import into portfolio ${scope.id}`, work: { kind: 'import', scope, settings } };
}

function createEdm({ tenant, params, body }: Call): Order {
  const { exposureName: name } = checked(edmSchema, body);
  const { id } = tenant.exposureSets.get(Number(params[0])) ?? notFound('CLIENT-404', `Exposure set ${params[0]}`);
  return { name, work: { kind: 'createEdm', name, exposureSetId: id } };
}

function batch({ body }: Call): Order {
  const { name, tasks } = checked(batchSchema, body, undefined, 'WORKFLOW-407');
  const members = tasks.map(({ operationUri, requestBody, ...task }) => ({
    ...task,
    path: operationUri,
    body: requestBody,
  }));
  return batchOrder(name, members, TASK_OPERATIONS);
}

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
];
