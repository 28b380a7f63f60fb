// Requests that a tenant would take, each as `[path, body]`, and the analyses that they name.
import { BULK_EDIT, currency, DEMO, GEOHAZ, geohaz, layers, MODEL, model, RISK_DATA } from './harness';

const WIND = { modelProfileId: 32, eventRateSchemeId: 91 };
const hd = (subject) => ({ ...model(subject, { modelProfileId: 35, eventRateSchemeId: undefined }), type: 'HD' });
const elsewhere = (body) => ({ ...body, resourceUri: body.resourceUri.replace(DEMO, `${RISK_DATA}/exposures/2`) });

const MODELS = {
  quake: model(),
  otherQuake: model('portfolios/1', { eventRateSchemeId: 93 }),
  flood: hd('portfolios/1'),
  aggregate: { ...model(), type: 'ALM' },
  accountQuake: model('accounts/1'),
  accountWind: model('accounts/1', WIND),
  accountFlood: hd('accounts/1'),
  otherAccount: model('accounts/2', WIND),
  otherEdm: elsewhere(model('accounts/1', WIND)),
};
const NAMES = ['wind', ...Object.keys(MODELS)];
export const idOf = (name) => 9001 + NAMES.indexOf(name);
const appIdOf = (name) => 101 + NAMES.indexOf(name);
export const uriOf = (name) => `${RISK_DATA}/analyses/${idOf(name)}`;

/** `wind` is the analysis that the sandbox starts with. */
export async function makeAnalyses(api) {
  await api.submit(GEOHAZ, elsewhere(geohaz('accounts/1')));
  for (const body of Object.values(MODELS)) await api.submit(MODEL, body);
}

const groupSettings = { currency, numOfSimulations: 1, simulateToPLT: false, propagateDetailedLosses: false };
const MODEL_REGIONS = {
  EQ: { subRegions: 'AK CA NM WA', eventRateSchemeId: 90, simulationSetId: 713 },
  WS: {
    subRegions: 'AL CT DC DE FL GA HI LA MA MD ME MS NC NH NJ NY PA RI SC TX VA VT WV',
    eventRateSchemeId: 91,
    simulationSetId: 711,
  },
  FL: { subRegions: 'NA', eventRateSchemeId: 0, simulationSetId: 12, engineVersion: 'HDv2.0', modelVersion: '2.0' },
};
/** The entries of `regionPerilSimulationSet` for one peril. */
export function simulated(perilCode, fields = {}) {
  const { subRegions, ...ofPeril } = MODEL_REGIONS[perilCode];
  const common = {
    perilCode,
    regionCode: 'NA',
    engineVersion: 'RL25',
    modelVersion: '25.0',
    simulationPeriods: 50_000,
  };
  return subRegions.split(' ').map((code) => ({ ...common, modelRegionCode: code + perilCode, ...ofPeril, ...fields }));
}
export const TREATY = { treatyNumber: 'XL-1', treatyType: 'CATA', occurrenceLimit: 1_000_000 };
export const RDM = { rdmName: 'Q1_RDM', fileExtension: 'BAK', sqlVersion: '2019' };
export const LOSSES = {
  fileExtension: 'PARQUET',
  lossDetails: [{ metricType: 'LOSS_TABLES', outputLevels: ['Portfolio'], perspectiveCodes: ['GU'] }],
};

export const platform = {
  edit: (body) => [BULK_EDIT, body],
  geohaz: (layer = {}) => [GEOHAZ, { ...geohaz('portfolios/2'), settings: { layers: [{ ...layers[0], ...layer }] } }],
  model: (settings = {}, fields = {}) => [MODEL, { ...model(undefined, settings), ...fields }],
  group: (members = ['quake', 'wind'], settings = {}) => [
    '/platform/grouping/v1/jobs',
    {
      resourceType: 'analyses',
      resourceUris: members.map(uriOf),
      settings: { analysisName: 'Both', ...groupSettings, ...settings },
    },
  ],
  pate: (name, body: object = { insert: [TREATY] }) => [`${uriOf(name)}/pate`, body],
  convert: (name, scheme) => [`${uriOf(name)}/convert-event-rate-loss`, { eventRateSchemeIds: [scheme] }],
  impact: (fields = {}) => [
    `${uriOf('wind')}/marginal-impact`,
    { marginalImpactAnalysisIds: [idOf('accountWind')], ...fields },
  ],
  export: (exportType, names, settings, fields = {}) => [
    '/platform/export/v1/jobs',
    { exportType, resourceType: 'analyses', resourceUris: names.map(uriOf), settings, ...fields },
  ],
  report: (reportType, resourceUri, settings = {}) => [`${RISK_DATA}/reports`, { reportType, resourceUri, settings }],
  edm: (exposureSet, fields = {}) => [
    `${RISK_DATA}/exposuresets/${exposureSet}/exposures`,
    { exposureName: 'Q1 book', serverId: 1, ...fields },
  ],
};

const LEGACY = '/riskmodeler';
export const legacy = {
  edit: (body) => [`${LEGACY}/v3/exposurebatches?datasource=DEMO_EDM`, body],
  geohaz: (layer = {}) => [`${LEGACY}/v2/portfolios/2/geohaz/?datasource=DEMO_EDM`, [{ ...layers[0], ...layer }]],
  process: (fields = {}) => [`${LEGACY}/v2/portfolios/1/process`, { edm: 'DEMO_EDM', ...model().settings, ...fields }],
  group: (members = ['quake', 'wind'], fields = {}, version = 2) => [
    `${LEGACY}/v${version}/analysis-groups`,
    { name: 'Q1: all-perils', analysisIds: members.map(appIdOf), ...groupSettings, ...fields },
  ],
  impact: (fields = {}) => [
    `${LEGACY}/v2/analyses/101/marginal-impact`,
    {
      jobName: 'Impact',
      currency,
      outputType: 'ACCOUNT',
      marginalImpactAnalysisIds: [appIdOf('accountWind')],
      ...fields,
    },
  ],
  export: (names, fields = {}) => [
    `${LEGACY}/v2/exports`,
    { exportType: 'RDM', analysisIds: names.map(appIdOf), ...fields },
  ],
  workflow: ([path, input], fields = {}) => [
    `${LEGACY}/v1/workflows`,
    { name: 'Quote', operations: [{ label: 'only', operation: path.slice(LEGACY.length), input }], ...fields },
  ],
};
