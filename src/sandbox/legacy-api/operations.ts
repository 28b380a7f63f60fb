import { z } from 'zod';
import { batchOrder, memberFields } from '../jobs/batch-order';
import type { Call, Operation, Order } from '../jobs/job';
import { checkRdmSize, exportOrder, locationResultsOrder, rdmOrder, reportOrder } from '../orders/exports';
import { editOrder, geohazOrder, layerSchema, layersSchema } from '../orders/exposures';
import {
  analysisNameSchema,
  checkCurrency,
  currencySchema as currency,
  idsSchema,
  rdmNameSchema,
  textSchema as text,
} from '../orders/fields';
import { groupOrder, readGroupSettings } from '../orders/group';
import { lossSettingsSchema, modelOrder, profileFields } from '../orders/model';
import { marginalImpactOrder } from '../orders/post-analysis';
import { checked, refuse } from '../refusal';
import type { Analysis } from '../tenant/analysis';
import type { Edm, Scope } from '../tenant/edm';
import { entityCheck } from './entities';

const BASE = '/riskmodeler';

/** Of a job, a group, a file or a workflow. */
const nameSchema = analysisNameSchema.regex(
  /^(?!.*--)\w([\w\s:-]*\w)?$/s,
  'Expected words, spaces, ":" and single "-" only',
);
const optionalNameSchema = z.preprocess((name) => (name === '' ? undefined : name), nameSchema.nullish());

const processSchema = z.object({
  ...profileFields,
  edm: text,
  currency,
  jobName: analysisNameSchema.nullish(),
  treaties: idsSchema.nullish(),
});
const processV1Schema = processSchema.extend({ outputSetting: z.looseObject({}) });
const processOptionsSchema = z.object({
  jobName: optionalNameSchema,
  exposureType: z.string().nullish(),
  globalAnalysisSettings: lossSettingsSchema.nullish(),
});
const groupV1Schema = z.looseObject({ name: analysisNameSchema.min(1), analysisIds: idsSchema.min(1) });
const groupSchema = groupV1Schema.extend({
  currency,
  numOfSimulations: z.number(),
  propagateDetailedLosses: z.boolean(),
});
const marginalImpactSchema = z.object({
  jobName: text,
  currency,
  outputType: z.enum(['ACCOUNT', 'POLICY']),
  marginalImpactAnalysisIds: idsSchema.length(1),
});
const exportSchema = z.discriminatedUnion('exportType', [
  z.object({ exportType: z.enum(['RDM', 'LOCATION_RESULTS']), analysisIds: idsSchema.min(1) }),
  z.object({
    exportType: z.literal('EDM'),
    sourceDatasource: text,
    exposureType: z
      .string()
      .toLowerCase()
      .pipe(z.enum(['account', 'portfolio'])),
    exposureIds: idsSchema.min(1),
  }),
]);
const exportOptionsSchema = z.object({
  type: z
    .enum(['ExposureExportInput', 'LocationResultsExportInput', 'ResultsExportInput', 'ResultsExportInputV2'])
    .nullish(),
  exportFormat: z.enum(['BAK', 'MDF', 'CSV', 'PARQUET', 'JSON']).nullish(),
  exportHdLossesAs: z.enum(['ELT', 'PLT']).nullish(),
  sqlVersion: z.literal(['2014', '2019', 2014, 2019]).nullish(),
  rdmName: rdmNameSchema.nullish(),
  fileName: optionalNameSchema,
});
const reportSchema = z.object({
  perilList: z.array(z.string().regex(/^[A-Z]+$/, 'Expected a peril code in upper case')).min(1),
  reportName: z.string().nullish(),
});
const workflowTypeSchema = z.object({ type: z.enum(['AccountWorkflow', 'PortfolioWorkflow']).nullish() });
const workflowSchema = z.object({
  name: nameSchema,
  operations: z
    .array(z.object({ ...memberFields, operation: text, input: z.union([z.looseObject({}), z.array(z.unknown())]) }))
    .default([]),
});

function datasource({ tenant, query }: Call): Edm {
  return tenant.edmNamed(query.get('datasource') ?? refuse('CLIENT-034', 'The query parameter datasource is missing.'));
}

/** For paths that capture the version, `account` or `portfolio`, and the id. */
function scopeInPath(edm: Edm, { params: [, level, id] }: Call): Scope {
  return edm.scope(level === 'account' ? level : 'portfolio', Number(id));
}

const analysesOf = ({ tenant }: Call, ids: number[]): Analysis[] => ids.map((id) => tenant.analysis('legacy', id));

function exposureBatch(call: Call): Order {
  return editOrder(datasource(call), call.body, entityCheck(call.objections));
}

function geohaz(call: Call): Order {
  checked(layersSchema, call.body);
  const scope = scopeInPath(datasource(call), call);
  call.objections.check(z.array(layerSchema), call.body);
  return geohazOrder(call.tenant, scope);
}

function model(call: Call): Order {
  const { tenant, objections, params, body } = call;
  const request = checked(params[0] === '1' ? processV1Schema : processSchema, body);
  const scope = scopeInPath(tenant.edmNamed(request.edm), call);
  const exposureType = objections.check(processOptionsSchema, body)?.exposureType;
  if (exposureType && exposureType.toLowerCase() !== scope.level) {
    objections.raise(
      'ANALYSIS-026',
      `exposureType is ${exposureType}, but the path calls for ${scope.level.toUpperCase()}.`,
    );
  }
  const currencyCode = checkCurrency(objections, request.currency, 'currency');
  return modelOrder(call, scope, { ...request, name: request.jobName, treatyIds: request.treaties, currencyCode });
}

function group(call: Call): Order {
  const { objections, params, body } = call;
  const isV1 = params[0] === '1';
  const request = checked(isV1 ? groupV1Schema : groupSchema, body);
  const members = analysesOf(call, request.analysisIds);
  objections.check(nameSchema, request.name, 'name');
  const settings = isV1
    ? { choosesRatesOtherwise: Array.isArray(request.rateSchemes) && request.rateSchemes.length > 0 }
    : readGroupSettings(objections, request);
  return groupOrder(call, members, request.name, settings);
}

function marginalImpact(call: Call): Order {
  const { jobName, marginalImpactAnalysisIds, ...request } = checked(marginalImpactSchema, call.body);
  const base = call.tenant.analysis('legacy', Number(call.params[0]));
  call.objections.check(nameSchema, jobName, 'jobName');
  const currencyCode = checkCurrency(call.objections, request.currency, 'currency');
  return marginalImpactOrder(base, analysesOf(call, marginalImpactAnalysisIds), jobName, currencyCode);
}

function exportData(call: Call): Order {
  const { tenant, objections, body } = call;
  const request = checked(exportSchema, body);
  const options = objections.check(exportOptionsSchema, body);
  if (request.exportType === 'EDM') {
    const edm = tenant.edmNamed(request.sourceDatasource);
    for (const id of request.exposureIds) edm.scope(request.exposureType, id);
    return exportOrder('EDM');
  }
  const { exportType, analysisIds } = request;
  if (exportType === 'LOCATION_RESULTS') return locationResultsOrder(objections, analysesOf(call, analysisIds));
  checkRdmSize(analysisIds);
  return rdmOrder(objections, analysesOf(call, analysisIds), options?.exportHdLossesAs);
}

function report(call: Call): Order {
  scopeInPath(datasource(call), call);
  return reportOrder(checked(reportSchema, call.body).reportName);
}

function rename({ tenant, params, body }: Call): Order {
  const { id: analysisId } = tenant.analysis('legacy', Number(params[0]));
  const { newAnalysisName: name } = checked(z.object({ newAnalysisName: nameSchema }), body, undefined, 'RENAME-005');
  return { name, work: { kind: 'rename', analysisId, name, locks: [analysisId] } };
}

function workflow({ objections, body }: Call): Order {
  const { name, operations } = checked(workflowSchema, body, undefined, 'WORKFLOW-407');
  objections.check(workflowTypeSchema, body);
  const members = operations.map(({ operation, input, ...rest }) => ({ ...rest, path: BASE + operation, body: input }));
  return batchOrder(name, members, WORKFLOW_OPERATIONS);
}

/** The vendor's own workflows end some paths with a slash. */
function operation(path: string, type: string, prepare: Operation['prepare'], createStatus?: number): Operation {
  return { api: 'legacy', path: new RegExp(`^${BASE}${path}/?$`), type, prepare, createStatus };
}

const SCOPE = '/v([12])/(account|portfolio)s/(\\d+)';

const WORKFLOW_OPERATIONS = [
  operation('/v3/exposurebatches', 'EXPOSURE_BATCH_EDIT', exposureBatch),
  operation(`${SCOPE}/geohaz`, 'GEOHAZ', geohaz),
  operation(`${SCOPE}/process`, 'DLM', model),
  operation(`${SCOPE}/summary_report`, 'REPORT_GENERATION', report),
  operation('/v([12])/analysis-groups', 'GROUPING', group, 201),
  operation('/v[12]/analyses/(\\d+)/marginal-impact', 'MARGINAL_IMPACT', marginalImpact),
  operation('/v2/exports', 'DOWNLOAD_RDM', exportData),
];

/** Every legacy request that starts a workflow. */
export const LEGACY_OPERATIONS = [
  ...WORKFLOW_OPERATIONS,
  operation('/v1/workflows', 'BATCH', workflow),
  { ...operation('/v2/analyses/(\\d+)', 'RENAME_ANALYSIS', rename), method: 'PUT' },
];
