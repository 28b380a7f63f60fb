// Small tasks for the sandbox's demo EDM, with the bodies that a tenant would take.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { parse } from 'yaml';
import { ROOT } from './processes.mjs';

export const RISK_DATA = '/platform/riskdata/v1';
export const DEMO = `${RISK_DATA}/exposures/1`;
export const FUSE = 'combine-batch-edit-and-geohaz';

export const CURRENCY = { code: 'USD', scheme: 'RMS', vintage: 'RL25', asOfDate: '2026-01-15' };
export const EARTHQUAKE = { modelProfileId: 31, eventRateSchemeId: 90, outputProfileId: 6, currency: CURRENCY };
export const GEOCODE = {
  type: 'geocode',
  name: 'geocode',
  engineType: 'RL',
  version: '25.0',
  layerOptions: { geoLicenseType: '0', aggregateTriggerEnabled: false, skipPrevGeocoded: true },
};
export const LOCATION = {
  label: 'l1',
  address: { postalCode: '29401', country: { code: 'US' }, countryScheme: 'ISO2A' },
  property: { locationNumber: '1' },
};

const resource = (subject) => ({
  resourceUri: `${DEMO}/${subject}`,
  resourceType: subject.startsWith('accounts') ? 'account' : 'portfolio',
});
const task = (label, operationUri, requestBody, fields) => ({ label, operationUri, requestBody, ...fields });

/** The label goes into the body of a model, a bulk edit and a group as a name, by which fault rules tell the jobs apart. */
export const model = (label, { subject = 'portfolios/1', name = label, ...fields } = {}) =>
  task(
    label,
    '/platform/model/v1/jobs',
    { ...resource(subject), type: 'DLM', settings: { name, ...EARTHQUAKE } },
    fields,
  );

/** Models `c0`, `c1` and so on, each of which depends on the one before. */
export const chainOf = (length) =>
  Array.from({ length }, (_, n) => model(`c${n}`, { dependsOn: n > 0 ? [`c${n - 1}`] : [] }));

/** A geohaz has no name of its own: a fault rule finds it by its subject. */
export const geohaz = (label, { subject = 'portfolios/2', ...fields } = {}) =>
  task(label, '/platform/geohaz/v1/jobs', { ...resource(subject), settings: { layers: [GEOCODE] } }, fields);

/** Creates one account, labelled `a1`, with one location. */
export const bulkEdit = (label, { name = label, ...fields } = {}) =>
  task(label, `${DEMO}/bulk-edit`, { accounts: [{ label: 'a1', accountNumber: name, locations: [LOCATION] }] }, fields);

export const accountOf = (label) => `accounts/{{$.${label}.output.accounts.[?(@.label == 'a1')].id}}`;
export const analysisOf = (label) => `${RISK_DATA}/analyses/{{$.${label}.output.analysisId}}`;

export function group(label, members, { name = label, ...fields } = {}) {
  const settings = {
    analysisName: name,
    currency: CURRENCY,
    numOfSimulations: 50_000,
    simulateToPLT: false,
    propagateDetailedLosses: false,
    regionPerilSimulationSet: [],
  };
  const body = { resourceType: 'analyses', resourceUris: members.map(analysisOf), settings };
  return task(label, '/platform/grouping/v1/jobs', body, { dependsOn: members, ...fields });
}

/** A request that is refused for whatever a tenant would refuse of its tasks. */
export const strictly = (request) => ({ ...request, settings: { ...request.settings, strict: true } });

export const exampleFile = (name) => path.join(ROOT, 'examples', name);
export const sampleFile = (name) => readFileSync(exampleFile(`data/${name}`));

/** One of the requests in examples/, fused or not if that is given. */
export function example(name, { fused } = {}) {
  const request = parse(readFileSync(exampleFile(name), 'utf8'));
  return fused === undefined ? request : { ...request, settings: { ...request.settings, [FUSE]: fused } };
}

export const statusesOf = ({ tasks }) => Object.fromEntries(tasks.map(({ name, status }) => [name, status]));
export const taskNamed = ({ tasks }, name) => tasks.find((one) => one.name === name);
