/** The bodies that the reference offers, by title. They name what the sandbox starts with. */

const currency = { code: 'USD', scheme: 'RMS', vintage: 'RL25', asOfDate: '2026-01-15' };
const layerOptions = { geoLicenseType: '0', aggregateTriggerEnabled: false, skipPrevGeocoded: true };
const layers = [{ type: 'geocode', name: 'geocode', engineType: 'RL', version: '25.0', layerOptions }];
const inlandBook = { resourceType: 'portfolio', resourceUri: '/platform/riskdata/v1/exposures/1/portfolios/2' };
const earthquake = { modelProfileId: 31, eventRateSchemeId: 90, outputProfileId: 6, currency };

const modelling = (settings: typeof earthquake) => ({
  ...inlandBook,
  type: 'DLM',
  settings: { name: 'Inland book', ...settings },
});

export const BATCH_EXAMPLES = {
  'Geocode, model and export a portfolio': {
    name: 'Inland book',
    tasks: [
      {
        label: 'geocode',
        operationUri: '/platform/geohaz/v1/jobs',
        requestBody: { ...inlandBook, settings: { layers } },
      },
      {
        label: 'model',
        operationUri: '/platform/model/v1/jobs',
        dependsOn: ['geocode'],
        requestBody: modelling(earthquake),
      },
      {
        label: 'export',
        operationUri: '/platform/export/v1/jobs',
        dependsOn: ['model'],
        requestBody: {
          exportType: 'RDM',
          resourceType: 'analyses',
          resourceUris: ['/platform/riskdata/v1/analyses/{{$.model.output.analysisId}}'],
          settings: { rdmName: 'INLAND_RDM', fileExtension: 'BAK', sqlVersion: '2019' },
        },
      },
    ],
  },
};

export const WORKFLOW_EXAMPLES = {
  'Geocode and model a portfolio, by keywords': {
    name: 'Inland book',
    type: 'PortfolioWorkflow',
    operations: [
      { label: 'geocode', operation: 'geohaz', input: { id: 2, datasource: 'DEMO_EDM', layers } },
      {
        label: 'model',
        operation: 'process',
        dependsOn: ['geocode'],
        input: { id: 2, exposureType: 'PORTFOLIO', edm: 'DEMO_EDM', jobName: 'Inland book', ...earthquake },
      },
    ],
  },
};

export const CYCLE_EXAMPLES = {
  'Model a portfolio that is there': {
    cycle: 'Coastal wind',
    currency: { code: 'USD', scheme: 'RMS', vintage: 'RL25' },
    analyses: [
      {
        name: 'Coastal wind',
        edm: 'DEMO_EDM',
        portfolio: 'Coastal book',
        modelProfile: 'US Hurricane',
        eventRateScheme: 'US Hurricane rates',
        outputProfile: 'Standard losses',
      },
    ],
  },
};

export const APPROVAL_EXAMPLES = {
  Approve: { approved: true, comment: 'The control totals match.' },
  'Hand back an output': { approved: true, output: { accountsChanged: 12 } },
  Reject: { approved: false, comment: 'Two accounts are missing.' },
};

export const CHANGE_EXAMPLES = {
  'Raise the priority': { priority: 'high' },
  Cancel: { status: 'CANCELLED' },
};

export const RETRY_EXAMPLES = {
  'Run a finished task afresh': { rerun: ['model'] },
  'Correct a task': {
    tasks: [{ label: 'model', requestBody: modelling({ ...earthquake, modelProfileId: 32, eventRateSchemeId: 91 }) }],
  },
};
