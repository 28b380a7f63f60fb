import { SANDBOX_RESOURCE_GROUP_ID, startSandbox } from '../../src/sandbox';

export const RISK_DATA = '/platform/riskdata/v1';
export const DEMO = `${RISK_DATA}/exposures/1`;
export const MODEL = '/platform/model/v1/jobs';
export const GEOHAZ = '/platform/geohaz/v1/jobs';
export const BULK_EDIT = `${DEMO}/bulk-edit`;
export const currency = { code: 'USD', scheme: 'RMS', vintage: 'RL25', asOfDate: '2026-01-15' };
const layerOptions = { geoLicenseType: '0', aggregateTriggerEnabled: 'true', skipPrevGeocoded: false };
export const layers = [{ type: 'geocode', name: 'geocode', engineType: 'RL', version: '25.0', layerOptions }];

const resource = (path) => ({ resourceUri: `${DEMO}/${path}`, resourceType: path.replace(/s\/.*/, '') });
export const geohaz = (path) => ({ ...resource(path), settings: { layers } });
export const model = (path = 'portfolios/1', settings = {}) => ({
  ...resource(path),
  type: 'DLM',
  settings: { modelProfileId: 31, outputProfileId: 6, eventRateSchemeId: 90, currency, ...settings },
});

export function client(baseUrl: () => string) {
  async function send(method, path, body?, headers = {}) {
    const response = await fetch(new URL(path, baseUrl()), {
      method,
      body: body && JSON.stringify(body),
      headers: { authorization: 'key', 'x-rms-resource-group-id': SANDBOX_RESOURCE_GROUP_ID, ...headers },
    });
    const json = response.headers.get('content-type')?.includes('json');
    const content = await (json ? response.json() : response.text());
    return {
      status: response.status,
      headers: response.headers,
      location: response.headers.get('location'),
      body: content,
    };
  }
  const get = async (path) => (await send('GET', path)).body;
  const post = (path, body?, headers?) => send('POST', path, body, headers);
  const accepted = async (reply) => {
    const { status, body, location } = await reply;
    if (status >= 300) throw new Error(`${status} ${JSON.stringify(body)}`);
    return location;
  };
  const submit = (path, body) => accepted(post(path, body));
  return {
    send,
    get,
    post,
    submit,
    /** Submits a job and reads it once. */
    run: async (path, body) => get(await submit(path, body)),
    fault: (rules) => submit('/sandbox/faults', rules),
    set: (settings) => accepted(send('PATCH', '/sandbox/settings', settings)),
  };
}

export const logOf = (job) => job.tasks[0].output.log;

/** A fresh sandbox for each test, whose jobs take no time. */
export function useSandbox({ apiKey, strict = false } = { apiKey: 'key' }) {
  let sandbox;
  beforeEach(async () => (sandbox = await startSandbox({ port: 0, apiKey, settings: { jobMs: 0, strict } })));
  afterEach(() => sandbox.close());
  return client(() => sandbox.url);
}
