import { z } from 'zod';
import { batchOrder, memberFields } from '../jobs/batch-order';
import type { Call, Operation, Order } from '../jobs/job';
import * as orders from '../jobs/orders';
import { checked, refuse } from '../refusal';
import type { Analysis, Edm, Scope } from '../tenant/tenant';

const BASE = '/riskmodeler';
const { analysisNameSchema, idsSchema } = orders;
const text = z.string().min(1);
const currency = z.object({ code: text, scheme: text, vintage: text, asOfDate: text });

const processSchema = z.object({
  ...orders.profileFields,
  edm: text,
  currency,
  jobName: analysisNameSchema.nullish(),
  treaties: idsSchema.nullish(),
});
const processV1Schema = processSchema.extend({ outputSetting: z.looseObject({}) });
const groupV1Schema = z.object({ name: analysisNameSchema.min(1), analysisIds: idsSchema.min(1) });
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
const reportSchema = z.object({
  perilList: z.array(z.string().regex(/^[A-Z]+$/, 'Expected a peril code in upper case')).min(1),
  reportName: z.string().nullish(),
});
const workflowSchema = z.object({
  name: z
    .string()
    .max(64)
    .regex(/^(?!.*--)\w([\w\s:-]*\w)?$/s, 'Expected words, spaces, ":" and single "-" only'),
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

function geohaz(call: Call): Order {
  checked(orders.layersSchema, call.body);
  return orders.geohazOrder(call.tenant, scopeInPath(datasource(call), call));
}

function model(call: Call): Order {
  const request = checked(call.params[0] === '1' ? processV1Schema : processSchema, call.body);
  const edm = call.tenant.edmNamed(request.edm);
  const details = { type: 'DLM', name: request.jobName, treatyIds: request.treaties };
  return orders.modelOrder(edm, scopeInPath(edm, call), { ...request, ...details });
}

function group(call: Call): Order {
  const { name, analysisIds } = checked(call.params[0] === '1' ? groupV1Schema : groupSchema, call.body);
  return orders.groupOrder(analysesOf(call, analysisIds), name);
}

function marginalImpact(call: Call): Order {
  const { jobName, marginalImpactAnalysisIds } = checked(marginalImpactSchema, call.body);
  const base = call.tenant.analysis('legacy', Number(call.params[0]));
  return orders.marginalImpactOrder(base, analysesOf(call, marginalImpactAnalysisIds), jobName);
}

function exportData(call: Call): Order {
  const request = checked(exportSchema, call.body);
  if (request.exportType === 'EDM') {
    const edm = call.tenant.edmNamed(request.sourceDatasource);
    for (const id of request.exposureIds) edm.scope(request.exposureType, id);
  } else {
    if (request.exportType === 'RDM') orders.checkRdmSize(request.analysisIds);
    analysesOf(call, request.analysisIds);
  }
  return orders.exportOrder(request.exportType);
}

function report(call: Call): Order {
  scopeInPath(datasource(call), call);
  return orders.reportOrder(checked(reportSchema, call.body).reportName);
}

function workflow({ body }: Call): Order {
  const { name, operations } = checked(workflowSchema, body, undefined, 'WORKFLOW-407');
  const members = operations.map(({ operation, input, ...rest }) => ({ ...rest, path: BASE + operation, body: input }));
  return batchOrder(name, members, WORKFLOW_OPERATIONS);
}

function operation(path: string, type: string, prepare: Operation['prepare'], createStatus?: number): Operation {
  return { api: 'legacy', path: new RegExp(`^${BASE}${path}$`), type, prepare, createStatus };
}

const SCOPE = '/v([12])/(account|portfolio)s/(\\d+)';

const WORKFLOW_OPERATIONS = [
  operation('/v3/exposurebatches', 'EXPOSURE_BATCH_EDIT', (call) => orders.editOrder(datasource(call), call.body)),
  operation(`${SCOPE}/geohaz`, 'GEOHAZ', geohaz),
  operation(`${SCOPE}/process`, 'DLM', model),
  operation(`${SCOPE}/summary_report`, 'REPORT_GENERATION', report),
  operation('/v([12])/analysis-groups', 'GROUPING', group, 201),
  operation('/v[12]/analyses/(\\d+)/marginal-impact', 'MARGINAL_IMPACT', marginalImpact),
  operation('/v2/exports', 'DOWNLOAD_RDM', exportData),
];

/** Every legacy request that starts a workflow. */
export const LEGACY_OPERATIONS = [...WORKFLOW_OPERATIONS, operation('/v1/workflows', 'BATCH', workflow)];
