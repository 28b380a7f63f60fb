// What the sandbox receives from an example, beside what it receives from the Python client for the same inputs.
import { isDeepStrictEqual } from 'node:util';
import { example, RISK_DATA } from '../support/requests.mjs';

const CLIENT_DEFAULT = "A default of the client's own, which can change losses. The vendor's sample leaves it out.";
const EMPTY_LIST = "The client sends an empty list where there is none. The vendor's sample leaves it out.";
const OTHER_SUBJECT = 'The example works on what it has just loaded, and the client on a portfolio that is there.';

/** Each difference is `type field: ours, theirs`, where a missing field is `none`, and has its reason. */
const OF_EVERY_MODEL = {
  'DLM settings.franchiseDeductible: none, false': CLIENT_DEFAULT,
  'DLM settings.minLossThreshold: none, 1': CLIENT_DEFAULT,
  'DLM settings.numMaxLossEvent: none, 1': CLIENT_DEFAULT,
  'DLM settings.treatConstructionOccupancyAsUnknown: none, true': CLIENT_DEFAULT,
  'DLM settings.tagIds: none, []': EMPTY_LIST,
  'DLM settings.treatyIds: none, []': EMPTY_LIST,
};

const ofSubject = (field, ours, theirs, reason) =>
  Object.fromEntries(['GEOHAZ', 'DLM'].map((type) => [`${type} ${field}: "${ours}", "${theirs}"`, reason]));
const inDemo = (subject) => `${RISK_DATA}/exposures/1/${subject}`;
const layersOf = ({ tasks }) => tasks.find(({ label }) => label === 'geocode').requestBody.settings.layers;

const [renewal, quote, fromFiles] = ['renewal.yaml', 'edit-and-model.json', 'import-to-export.yaml'].map((name) =>
  example(name, { fused: false }),
);

/** `inputs` are the client's. It takes layers as they are, so those are the example's own, which it checks. */
export const COMPARISONS = {
  'renewal.yaml': {
    request: { ...renewal, variables: { ...renewal.variables, books: { ...renewal.variables.books, name: ['WA'] } } },
    inputs: {
      edm: 'RENEWALS_2027',
      portfolio: 'WA',
      layers: layersOf(renewal).map((layer) => ({ ...layer, layerOptions: renewal.variables.geo })),
      analyses: { 'WA US Earthquake': 'US Earthquake', 'WA US Hurricane': 'US Hurricane', 'WA US Flood': 'US Flood' },
      group: 'WA all perils',
    },
    listed: OF_EVERY_MODEL,
  },
  'edit-and-model.json': {
    request: quote,
    inputs: {
      edm: 'DEMO_EDM',
      portfolio: 'Inland book',
      layers: layersOf(quote),
      analyses: { 'Lantern Timber earthquake': 'US Earthquake', 'Lantern Timber hurricane': 'US Hurricane' },
      group: 'Lantern Timber all perils',
    },
    listed: {
      ...OF_EVERY_MODEL,
      ...ofSubject('resourceType', 'account', 'portfolio', 'The client can model only a portfolio.'),
      ...ofSubject('resourceUri', inDemo('accounts/4'), inDemo('portfolios/2'), OTHER_SUBJECT),
    },
  },
  'import-to-export.yaml': {
    request: fromFiles,
    inputs: {
      edm: 'DEMO_EDM',
      portfolio: 'Inland book',
      layers: layersOf(fromFiles),
      analyses: { 'Example Mutual US Earthquake': 'US Earthquake', 'Example Mutual US Hurricane': 'US Hurricane' },
      group: 'Example Mutual all perils',
    },
    listed: {
      ...OF_EVERY_MODEL,
      ...ofSubject('resourceUri', inDemo('portfolios/3'), inDemo('portfolios/2'), OTHER_SUBJECT),
    },
  },
};

/** The bodies of a sandbox's geohaz, models and group, by type and name. Ids go by finishing order, so names replace them. */
export async function bodiesOn(sandbox) {
  const analyses = await sandbox.send('GET', `${RISK_DATA}/analyses`);
  const nameAt = (wanted) => analyses.find(({ uri }) => uri === wanted).analysisName;
  const jobs = (await sandbox.jobs()).filter(({ type }) => ['GEOHAZ', 'DLM', 'GROUPING'].includes(type));
  return jobs
    .map(({ type, path, body }) => ({
      job: `${type} ${path} ${body.settings.name ?? ''}`,
      type,
      body: { ...body, resourceUris: body.resourceUris?.map(nameAt) },
    }))
    .sort((a, b) => a.job.localeCompare(b.job));
}

const isObject = (value) => value instanceof Object && !Array.isArray(value);

export function differences(ours, theirs, path = []) {
  if (isObject(ours) && isObject(theirs)) {
    return Object.keys({ ...ours, ...theirs }).flatMap((key) => differences(ours[key], theirs[key], [...path, key]));
  }
  const shown = [ours, theirs].map((value) => JSON.stringify(value) ?? 'none');
  return isDeepStrictEqual(ours, theirs) ? [] : [`${path.join('.')}: ${shown.join(', ')}`];
}
