import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import { requestJsonSchema } from '../../src/api/request-schema';
import { readText } from '../../src/text';
import { dialectOfRequest, readRequest } from '../../src/batch/request/read-request';
import { ROOT } from '../support/processes.mjs';

const schema = requestJsonSchema();
const passesSchema = new Ajv({ strict: false }).compile(schema);
const passesChecks = (request) => !readRequest(request, dialectOfRequest(request)).problems;

const task = { label: 'report', operationUri: '/platform/riskdata/v1/reports', requestBody: {} };
const withTask = (fields, variables = {}) => ({ variables, tasks: [{ ...task, ...fields }] });
const operation = { label: 'report', operation: '/v2/exports', input: {} };

test('the committed schema is current; docs/architecture.md says how to write it again', () => {
  expect(JSON.parse(readFileSync(join(ROOT, 'schema/request.schema.json'), 'utf8'))).toEqual(schema);
});

const requests = readdirSync(join(ROOT, 'examples')).filter((name) => /(?<!^cycle)\.(json|yaml)$/.test(name));

test.each(requests)('%s passes', (name) => {
  const { value } = readText(readFileSync(join(ROOT, 'examples', name)), name.endsWith('json') ? 'json' : 'yaml');
  passesSchema(value);
  expect(passesSchema.errors).toBeNull();
});

test.each([
  [true, 'what is typed by hand', withTask({ continuedOnFailure: 'true', dependsOn: '', timeoutSeconds: '60' })],
  [true, 'variables as settings', withTask({ timeoutSeconds: '{{t}}', continueOnFailure: '{{c}}' }, { t: 9, c: true })],
  [true, 'a variable as a webhook', { ...withTask({}, { u: 'https://a.example' }), notify: { url: '{{u}}' } }],
  [true, 'a nested lookup', withTask({}, { perils: [{ profile: { lookup: 'modelProfile', name: ['a', 'b'] } }] })],
  [true, 'a variable that is no lookup', withTask({}, { name: 5, thing: { name: [1], exposure: null } })],
  [true, 'the legacy dialect', { name: 'n', operations: [operation] }],
  [false, 'an unknown field', withTask({ dependOn: [] })],
  [false, 'a flag that is neither', withTask({ continueOnFailure: 'maybe' })],
  [false, 'a timeout in words', withTask({ timeoutSeconds: 'an hour' })],
  [false, 'an unknown lookup', withTask({}, { perils: [{ profile: { lookup: 'profile', name: 'a' } }] })],
  [false, 'a lookup without a name', withTask({}, { edm: { lookup: 'exposure' } })],
  [false, 'a task of the other dialect', { name: 'n', operations: [task] }],
  [false, 'no tasks', { tasks: [] }],
])('schema and service both say %s to %s', (passes, _, request) => {
  expect([passesSchema(request), passesChecks(request)]).toEqual([passes, passes]);
});

test.each([
  ['batch', '/platform/model/v1/jobs', 'settings.currency.asOfDate'],
  ['batch', '/platform/riskdata/v1/exposures/{{edm}}/bulk-edit', 'portfolios.accounts.accountNumber'],
  ['legacy', '/v2/accounts/1/geohaz?datasource=DEMO', 'layerOptions.geoLicenseType'],
  ['legacy', 'geohaz', 'layers.engineType'],
  ['legacy', 'process', 'modelProfileId'],
])('an editor completes the body of %s %s down to %s', (dialect, uri, fields) => {
  const { tasks, operations } = schema.definitions[dialect].properties;
  const fitting = (tasks ?? operations).items.allOf.filter((one) =>
    new Ajv({ strict: false }).validate(one.if, { operationUri: uri, operation: uri }),
  );
  expect(fitting).toHaveLength(1);
  const [body] = Object.values(fitting[0].then.properties);
  expect(fields.split('.').reduce((at, field) => (at.items ?? at).properties[field], body)).toBeDefined();
});

test('every legacy completion is an operation that the service knows', () => {
  const { examples } = schema.definitions.legacy.properties.operations.items.properties.operation;
  const operations = examples.map((example, at) => ({
    label: `task${at}`,
    operation: example.replace('{id}', '1'),
    input: { id: 1, datasource: 'EDM', layers: [], analysisIds: [1] },
  }));
  expect(examples).toEqual(expect.arrayContaining(['process', '/v2/exports']));
  expect(readRequest({ name: 'n', type: 'PortfolioWorkflow', operations }, 'legacy').problems).toBeUndefined();
});
