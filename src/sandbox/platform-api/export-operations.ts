import { z } from 'zod';
import type { Call, Delivery, Order } from '../jobs/job';
import { checkRdmSize, exportOrder, locationResultsOrder, rdmOrder, reportOrder } from '../orders/exports';
import { rdmNameSchema, textSchema } from '../orders/fields';
import { serverWithId } from '../reference/servers';
import { checked, idSchema, refuse } from '../refusal';
import type { Analysis } from '../tenant/analysis';
import { analysisAt, edmAt, scopeAt, urisSchema } from './uris';

const fileOf = (...extensions: string[]) =>
  z.object({ fileExtension: z.string().toUpperCase().pipe(z.enum(extensions)).nullish() });
const sqlVersion = z.coerce
  .string()
  .refine((year) => Number(year) > 2014, 'Expected a version after 2014, such as "2019"')
  .nullish();
const rdmFields = { rdmName: rdmNameSchema.nullish(), exportHdLossesAs: z.enum(['ELT', 'PLT']).nullish() };
const wordsSchema = z.array(textSchema).min(1);

/** What a tenant asks of `settings`, for each `exportType`. */
const SETTINGS = {
  RDM: fileOf('BAK', 'MDF', 'PARQUET').extend({ ...rdmFields, sqlVersion }),
  RDM_DATABRIDGE: z
    .object({
      ...rdmFields,
      serverId: idSchema.refine(serverWithId, 'No such server'),
      databaseId: idSchema.nullish(),
    })
    .refine(({ rdmName, databaseId }) => rdmName ?? databaseId, 'Expected rdmName or databaseId'),
  RESULTS: fileOf('PARQUET', 'CSV').extend({
    lossDetails: z
      .array(z.object({ metricType: textSchema, outputLevels: wordsSchema, perspectiveCodes: wordsSchema }))
      .nullish(),
  }),
  LOCATION_RESULTS: fileOf('CSV'),
  ROLLUP_RESULTS: z.object({}),
  EDM: fileOf('BAK', 'MDF').extend({ sqlVersion }),
  EXPOSURE_RESOURCE: fileOf('PARQUET'),
  EXPOSURE_VARIATION: z.object({}),
};
/** The `resourceType` of each export type for which the vendor documents one. */
const RESOURCE_TYPES: Record<string, string> = {
  RDM: 'analyses',
  RDM_DATABRIDGE: 'analyses',
  RESULTS: 'analyses',
  EDM: 'exposure',
};

const exportSchema = z.looseObject({
  exportType: z.object(SETTINGS).keyof(),
  resourceUri: z.string().optional(),
  resourceUris: urisSchema.optional(),
  settings: z.looseObject({ rdmName: z.string().optional() }).optional(),
});
const reportSchema = z.object({
  reportType: z.enum(['EXPOSURE_SUMMARY', 'ANALYSIS_SUMMARY', 'EXPOSURE_DOI_REPORT', 'PORTFOLIO_ACCUMULATION_DETAILS']),
  resourceUri: z.string(),
  resourceType: z.string().optional(),
  settings: z.looseObject({ reportName: z.string().nullish() }),
});
const reportSettingsSchema = fileOf('PDF', 'JSON').extend({ perilCodes: z.array(textSchema).nullish() });

/** Where an export to Data Bridge goes. Undefined if its settings name no server or RDM that the sandbox has. */
function deliveryOf({ tenant, objections }: Call, settings: unknown, analyses: Analysis[]): Delivery | undefined {
  const target = SETTINGS.RDM_DATABRIDGE.safeParse(settings).data;
  if (!target) return undefined;
  const { serverId, rdmName, databaseId } = target;
  if (typeof databaseId === 'number' && tenant.rdms.get(databaseId)?.serverId !== serverId) {
    objections.raise('CLIENT-034', `settings.databaseId: server ${serverId} has no RDM ${databaseId}.`);
    return undefined;
  }
  const analysisIds = analyses.map(({ id }) => id);
  return { serverId, rdmName: rdmName ?? '', databaseId: databaseId ?? undefined, analysisIds };
}

export function exportData(call: Call): Order {
  const { tenant, objections, body } = call;
  const { exportType, resourceType, resourceUri, resourceUris, settings } = checked(exportSchema, body);
  const uris = resourceUris ?? [resourceUri ?? refuse('JOB-603', 'An export needs resourceUri or resourceUris.')];
  if (exportType.startsWith('RDM')) checkRdmSize(uris);
  const analyses = uris.flatMap((uri) => {
    if (exportType === 'EDM') edmAt(tenant, uri);
    else if (exportType === 'EXPOSURE_RESOURCE') scopeAt(tenant, uri);
    // The sandbox has no variations, and the form of their URIs is not documented.
    else if (exportType !== 'EXPOSURE_VARIATION') return analysisAt(tenant, uri);
    return [];
  });
  const wanted = RESOURCE_TYPES[exportType];
  if (wanted && (typeof resourceType !== 'string' || resourceType.toLowerCase() !== wanted)) {
    objections.raise('JOB-604', `resourceType must be "${wanted}" where exportType is ${exportType}.`);
  }
  objections.check(SETTINGS[exportType], settings, 'settings');

  const { rdmName = 'Not Available', exportHdLossesAs, databaseId } = settings ?? {};
  switch (exportType) {
    case 'RDM':
      if (databaseId) objections.raise('DS-409', 'settings.databaseId: an RDM file cannot be added to.');
      return rdmOrder(objections, analyses, exportHdLossesAs, { resources: uris });
    case 'RDM_DATABRIDGE': {
      const log = { rdmName, analysisIdMappings: 'Not Available' };
      const delivery = deliveryOf(call, settings, analyses);
      return rdmOrder(objections, analyses, exportHdLossesAs, { resources: uris, file: undefined, log, delivery });
    }
    case 'LOCATION_RESULTS':
      return locationResultsOrder(objections, analyses);
    case 'RESULTS':
      if (!settings?.fileExtension) objections.raise('EXPORT-010', 'settings.fileExtension is missing.');
      if (!settings?.lossDetails) objections.raise('EXPORT-011', 'settings.lossDetails is missing.');
      if (analyses.length > 1) objections.raise('CLIENT-034', 'resourceUris: a RESULTS export takes one analysis.');
  }
  return exportOrder(exportType);
}

export function report({ tenant, objections, body }: Call): Order {
  const { reportType, resourceUri, resourceType, settings } = checked(reportSchema, body);
  const analysis = resourceUri.includes('/analyses/') ? analysisAt(tenant, resourceUri) : undefined;
  if (!analysis) scopeAt(tenant, resourceUri, resourceType);
  if (reportType === (analysis ? 'EXPOSURE_SUMMARY' : 'ANALYSIS_SUMMARY')) {
    objections.raise('JOB-603', `resourceUri is not what a report of the type ${reportType} is about.`);
  }
  if (reportType === 'ANALYSIS_SUMMARY' && analysis?.level === 'account') {
    objections.raise('ANALYTICS-542', `Analysis ${analysis.id} is of an account, and a summary needs a portfolio's.`);
  }
  objections.check(reportSettingsSchema, settings, 'settings');
  return reportOrder(settings.reportName);
}
