import { JOBS } from '../support/http.mjs';
import { useService } from './support';

const service = useService();
const { stack, send } = service;

const operationNamed = (id) => service.contract.operations.find(({ operationId }) => operationId === id);
const examplesOf = ({ requestBody }) =>
  Object.entries(requestBody.content).flatMap(([type, { examples = {} }]) =>
    Object.values(examples).map(({ value }) => ({ type, value })),
  );

/** Sends each example of an operation in turn, and gives the replies. `idOf` gives a batch for each. */
async function sendExamples(id, idOf = async () => '') {
  const operation = operationNamed(id);
  const replies = [];
  for (const { type, value } of examplesOf(operation)) {
    expect(service.contract.faultsOfBody(operation, type, value)).toEqual([]);
    const url = `${operation.path.replace('{jobId}', await idOf()).replace('{taskId}', 'check')}?name=accounts.csv`;
    const reply = await send(operation.method, url, value, { 'content-type': type });
    expect([reply.status < 300, reply.body?.message]).toEqual([true, undefined]);
    replies.push(reply);
  }
  expect(replies).not.toEqual([]);
  return replies;
}

async function expectToFinish(replies) {
  for (const { body } of replies) {
    const { status, error, warnings } = await stack.api.ended(body.jobId ?? body.id);
    expect([status, error, warnings]).toEqual(['FINISHED', undefined, []]);
  }
}

describe('every example in the document runs on a strict sandbox', () => {
  beforeEach(() => stack.sandbox.set({ strict: true }));

  const batch = () => examplesOf(operationNamed('createJob'))[0].value;
  const RUNS = {
    createJob: async (id) => expectToFinish(await sendExamples(id)),
    createCycle: async (id) => expectToFinish(await sendExamples(id)),
    answerApproval: (id) =>
      sendExamples(id, async () => {
        const check = { label: 'check', operationUri: '/perilflow/v1/approvals', requestBody: { message: 'Right?' } };
        const jobId = await stack.api.submit({ tasks: [check] });
        await stack.api.waitFor(jobId, ({ awaitsApproval }) => awaitsApproval);
        return jobId;
      }),
    createWorkflow: async (id) => expectToFinish(await sendExamples(id)),
    retryJob: async (id) => expectToFinish(await sendExamples(id, async () => (await stack.api.run(batch())).jobId)),
    fetchResults: (id) => sendExamples(id, async () => (await stack.api.run(batch())).jobId),
    async changeJob(id) {
      await stack.sandbox.fault({ on: 'job', hold: 'QUEUED' });
      await sendExamples(id, () => stack.api.submit(batch()));
    },
    plan: (id) => sendExamples(id),
    uploadFile: (id) => sendExamples(id),
  };

  test('and every body has one', () => {
    const withBody = service.contract.operations.filter(({ requestBody }) => requestBody);
    expect(withBody.map(({ operationId }) => operationId).sort()).toEqual(Object.keys(RUNS).sort());
  });

  test.each(Object.keys(RUNS))('%s', (id) => RUNS[id](id));
});

test('every named schema is valid and in use, every reference resolves, and every parameter is explained', () => {
  const { ajv, document, operations } = service.contract;
  const { schemas, responses } = document.components;
  expect(Object.keys(schemas).filter((name) => !ajv.validateSchema(schemas[name]))).toEqual([]);
  const referred = [...JSON.stringify(document).matchAll(/"\$ref":"(.*?)"/g)].map(([, target]) => target);
  const named = Object.entries({ schemas, responses }).flatMap(([kind, all]) =>
    Object.keys(all).map((name) => `#/components/${kind}/${name}`),
  );
  expect([...new Set(referred)].sort()).toEqual(named.sort());
  expect(operations.flatMap(({ parameters }) => parameters).filter(({ description }) => !description)).toEqual([]);
});

test('the check that these tests put each reply through can fail', async () => {
  const reply = await send('GET', '/v1/service');
  const faultsWith = (changes) => service.contract.faultsOfReply('GET', '/v1/service', { ...reply, ...changes });
  expect(faultsWith({ body: { ...reply.body, sandbox: 'yes' } })).toEqual(['/sandbox must be boolean']);
  expect(faultsWith({ body: { ...reply.body, extra: 1 } })).toEqual([' must NOT have additional properties']);
  expect(faultsWith({ status: 404 })).toEqual(['describeService does not list 404']);
  expect(service.contract.faultsOfReply('GET', JOBS, { ...reply, status: 400 })).not.toEqual([]);
});
