import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { layout } from '../../src/store/layout';
import { apiAt, JOBS, WORKFLOWS } from '../support/http.mjs';
import { tempDir, until } from '../support/processes.mjs';
import { DEMO, example, sampleFile } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';

const FOLDER = path.join(__dirname, 'released');

describe.each(readdirSync(FOLDER))('the store that %s wrote', (version) => {
  const facts = JSON.parse(readFileSync(path.join(FOLDER, version, 'facts.json'), 'utf8'));
  const stack = useStack(() => {
    const store = tempDir();
    cpSync(path.join(FOLDER, version, 'store'), store, { recursive: true });
    return { env: { PERILFLOW_STORE: store } };
  });
  const api = apiAt(() => stack.url, facts.key);

  test('gives its key, and nobody else, all that it gave then', async () => {
    for (const [route, reply] of Object.entries(facts.replies)) expect(await api.get(route)).toMatchObject(reply);
    expect((await stack.api.send('GET', JOBS)).status).toBe(401);
  });

  test('is given an index, from which the list is the same', async () => {
    await until(() => existsSync(path.join(stack.env.PERILFLOW_STORE, layout.allRows)));
    expect(await api.get(JOBS)).toMatchObject(facts.replies[JOBS]);
    expect((await api.get(WORKFLOWS)).totalMatchCount).toBe(facts.replies[JOBS].length);
  });

  test('still knows a request id', async () => {
    const { request, headers, id } = facts.finished;
    const { body } = await api.send('POST', JOBS, request, headers);
    expect(body).toMatchObject({ jobId: id, status: 'FINISHED' });
  });

  test('has a failed batch that can be retried', async () => {
    const { tasks } = await api.ended((await api.act(facts.failedId, 'retry')).jobId);
    expect(tasks).toMatchObject([{ keptFrom: facts.failedId }, { status: 'FINISHED' }, { status: 'FINISHED' }]);
    expect((await stack.sandbox.jobs()).map(({ body }) => body.settings.name)).toEqual(['wind', 'flood']);
  });

  test('has a file that can be imported', async () => {
    const [, load] = example('import-to-export.yaml').tasks;
    const locationsFile = await api.upload('locations.csv', sampleFile('locations.csv'));
    const requestBody = { ...load.requestBody, resourceUri: `${DEMO}/portfolios/2` };
    const task = { ...load, dependsOn: [], files: { accountsFile: facts.fileId, locationsFile }, requestBody };
    expect((await api.run({ tasks: [task] })).tasks).toMatchObject([
      { status: 'FINISHED', output: { verified: true } },
    ]);
  });
});
