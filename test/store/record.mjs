// Writes test/store/released/VERSION: a small store, and what the API answered from it. Run it from the top of the
// repository, after a build. The folder of a version that has been released must stay as it is.
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { apiAt, JOBS } from '../support/http.mjs';
import { withOwnTemporal } from '../support/own-temporal.mjs';
import { addKey, ROOT } from '../support/processes.mjs';
import { accountOf, bulkEdit, FUSE, geohaz, model, sampleFile } from '../support/requests.mjs';
import { startStack } from '../support/stack.mjs';

const { version } = JSON.parse(readFileSync(path.join(ROOT, 'package.json'), 'utf8'));
const folder = path.join(ROOT, 'test/store/released', version);

const fusedPair = {
  name: 'Finished',
  settings: { [FUSE]: true },
  tasks: [bulkEdit('edit'), geohaz('geo', { subject: accountOf('edit'), dependsOn: ['edit'] })],
};
const failing = {
  name: 'Failed',
  tasks: [model('quake'), model('wind', { dependsOn: ['quake'] }), model('flood', { dependsOn: ['wind'] })],
};

async function record(stack) {
  const key = await addKey(stack.env, 'recorder');
  const api = apiAt(() => stack.url, key);
  await stack.sandbox.fault({ on: 'job', body: '"wind"', fail: { code: 'ENGINE-400', message: 'No valid locations' } });
  const fileId = await api.upload('accounts.csv', sampleFile('accounts.csv'));
  const finished = { request: fusedPair, headers: { 'x-rms-requestid': 'recorded' } };
  finished.id = await api.submit(finished.request, finished.headers);
  const failedId = await api.submit(failing);

  const replies = {};
  for (const id of [finished.id, failedId]) {
    replies[`${JOBS}/${id}`] = await api.ended(id);
    replies[`${JOBS}/${id}/tasks/2`] = await api.task(id, '2');
  }
  await stack.parts.worker.stop();
  replies[JOBS] = await api.get(JOBS);
  rmSync(folder, { recursive: true, force: true });
  const filter = (file) => path.basename(file) !== '.tmp';
  cpSync(path.join(stack.dataDir, 'store'), path.join(folder, 'store'), { recursive: true, filter });
  writeFileSync(path.join(folder, 'facts.json'), JSON.stringify({ key, fileId, finished, failedId, replies }));
}

await withOwnTemporal(async () => {
  const stack = await startStack({ parts: ['api', 'worker'] });
  await record(stack).finally(() => stack.stop());
});
