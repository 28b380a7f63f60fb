// What the sandbox receives from an example, beside what it receives from the Python client for the same inputs.
import { isDeepStrictEqual } from 'node:util';
import { example, RISK_DATA } from '../support/requests.mjs';
import { CYCLE_COMPARISON } from './same-cycle.mjs';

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

const ofExample = (models) => ({ script: 'irp_example.py', compared: { GEOHAZ: 1, DLM: models, GROUPING: 1 } });

/**
 * `inputs` are the script's. The client takes layers as they are, so those are the example's own, which it checks.
 * `compared` has the types of job and the kinds of thing to compare, and how many of each there must be.
 */
export const COMPARISONS = {
  'a cycle': CYCLE_COMPARISON,
  'renewal.yaml': {
    ...ofExample(3),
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
    ...ofExample(2),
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
    ...ofExample(2),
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

/** What calls without a job have made, such as treaties: the sandbox keeps their fields as they came. */
function thingsIn(made, before) {
  return Object.entries(made).flatMap(([type, rows]) =>
    rows.slice(before[type].length).map((row) => ({
      what: `${type} ${row.name}`,
      type,
      // An RDM's whole name is random, and its appends run side by side.
      body: { ...row, databaseName: undefined, analysisIds: undefined, analyses: row.analyses?.toSorted() },
    })),
  );
}

/** Each entry names its own region, so their order says nothing. */
const byRegion = (a, b) => a.modelRegionCode.localeCompare(b.modelRegionCode);

/** The ids of analyses go by finishing order, so names replace them. */
function comparable({ type, path, body }, analyses) {
  const members = body.resourceUris?.map(
    (uri) => analyses.find(({ id }) => uri === `${RISK_DATA}/analyses/${id}`).name,
  );
  const { name, analysisName, regionPerilSimulationSet: entries } = body.settings ?? {};
  const settings = { ...body.settings, regionPerilSimulationSet: entries?.toSorted(byRegion) };
  const what = `${type} ${path} ${name ?? analysisName ?? members ?? ''}`;
  return { what, type, body: { ...body, resourceUris: members, settings } };
}

/** What a sandbox has received since it held `before`, by type and name. */
export async function bodiesOn(sandbox, before, types) {
  const made = await sandbox.send('GET', '/sandbox/made');
  const jobs = (await sandbox.jobs()).map((job) => comparable(job, made.analyses));
  return [...jobs, ...thingsIn(made, before)]
    .filter(({ type }) => types.includes(type))
    .sort((a, b) => a.what.localeCompare(b.what));
}

const areAlike = (ours, theirs) =>
  ours instanceof Object && ours.constructor === theirs?.constructor && ours.length === theirs.length;

export function differences(ours, theirs, path = []) {
  if (areAlike(ours, theirs)) {
    return Object.keys({ ...ours, ...theirs }).flatMap((key) => differences(ours[key], theirs[key], [...path, key]));
  }
  const shown = [ours, theirs].map((value) => JSON.stringify(value) ?? 'none');
  return isDeepStrictEqual(ours, theirs) ? [] : [`${path.join('.')}: ${shown.join(', ')}`];
}
