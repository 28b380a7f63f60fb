import { until } from '../support/processes.mjs';
import { useStack } from '../support/stack.mjs';
import { startStoreTap } from '../support/store-tap';
import { historiesOf } from '../support/temporal.mjs';
import { sha256, textsIn } from '../support/values.mjs';
import { APPENDING, book, importsOn, SAMPLES } from './support';

let tap;
const stack = useStack(async () => {
  tap = await startStoreTap();
  return { env: { ...tap.env, PERILFLOW_LOG_LEVEL: 'trace' } };
});
const imports = importsOn(stack);
afterAll(() => tap.close());

const LARGE = book(10, { locationsEach: 200, padding: 10_000 });
const ofLocations = { on: 'request', path: 'locationsfile' };

const requested = (method, pattern) =>
  until(async () => (await stack.sandbox.requests()).some((one) => one.method === method && pattern.test(one.path)));
const storedCredentials = () => [...tap.keys].filter((key) => key.includes('credentials'));

afterEach(() => {
  tap.onContent = undefined;
  for (const reply of tap.held) reply.destroy();
  expect(storedCredentials()).toEqual([]);
});

test('credentials that expire between two files mean a new folder, all files again, and one import', async () => {
  await stack.sandbox.set({ credentialUploads: 1 });
  await imports.expectLoadedOnce(await imports.run(SAMPLES, APPENDING));
  const [first, second] = (await imports.folders()).map(({ folderId }) => folderId);
  expect((await imports.uploads()).map(({ folderId, fileType }) => [folderId, fileType])).toEqual([
    [first, 'accountsFile'],
    [second, 'accountsFile'],
    [second, 'locationsFile'],
  ]);
  expect((await imports.jobs()).map(({ body }) => body.settings.folderId)).toEqual([second]);
});

test('temporary credentials are in no history, log, reply or stored file, even when S3 quotes them', async () => {
  await stack.sandbox.fault({ on: 'request', path: 'accountsfile', action: 'hold', times: 1 });
  const started = await imports.start();
  await requested('PUT', /accountsfile/);
  expect(storedCredentials()).toHaveLength(1);
  const whileOpen = await stack.api.task(started.id, 'load');
  const message = JSON.stringify((await imports.folders())[0].credentials);
  await stack.sandbox.fault({
    ...ofLocations,
    action: 'respond',
    times: 1,
    status: 400,
    code: 'ExpiredToken',
    message,
  });
  await stack.sandbox.release();
  const { id, job } = await imports.ended(started);

  const secrets = (await imports.folders()).flatMap(({ credentials }) => Object.values(credentials));
  expect([job.status, secrets.length]).toEqual(['FINISHED', 6]);
  const places = {
    history: textsIn(await historiesOf(id)),
    log: stack.output(),
    replies: textsIn([whileOpen, job, await stack.api.task(id, 'load')]),
    store: textsIn(tap.written),
  };
  expect(places.history).toMatch('ExpiredToken');
  for (const [place, text] of Object.entries(places)) {
    const leaks = secrets.filter((secret) => text.includes(secret) || text.includes(btoa(secret)));
    expect({ place, leaks }).toEqual({ place, leaks: [] });
  }
});

test('a large file goes up whole in parts, although its source breaks off and a part fails', async () => {
  const actions = ['cut'];
  await stack.sandbox.fault({ on: 'request', path: 'accountsfile', action: 'hold', times: 1 });
  const batch = await imports.start(LARGE, APPENDING);
  await requested('PUT', /accountsfile/);
  tap.onContent = (bytes) => bytes === LARGE.locationsFile.length && actions.shift();
  await stack.sandbox.fault({ on: 'request', path: 'partNumber=3', action: 'dropRequest', times: 1 });
  await stack.sandbox.release();

  await imports.expectLoadedOnce(await imports.ended(batch), 2000);
  const stored = (await imports.uploads()).map((upload) => upload.sha256);
  expect(stored).toEqual([sha256(LARGE.accountsFile), sha256(LARGE.locationsFile)]);
  const requests = await stack.sandbox.requests();
  expect(requests.filter(({ path }) => /[?&]uploads\b/.test(path))).toHaveLength(2);
  // Some S3-compatible servers would store this framing as part of the file.
  expect(JSON.stringify(requests)).not.toMatch(/aws-chunked|x-amz-trailer|x-amz-checksum/);
});

describe.each([
  ['a cancel', {}, (id) => stack.api.cancel(id), { status: 'CANCELLED', error: { code: 'CANCELLED' } }],
  ['a timeout', { timeoutSeconds: 2 }, () => undefined, { status: 'FAILED', error: { code: 'TIMEOUT' } }],
])('%s', (_, fields, stop, outcome) => {
  test('during the check ends the task, and makes no folder', async () => {
    tap.onContent = () => 'hold';
    const started = await imports.start(SAMPLES, fields);
    await stack.api.waitFor(started.id, ({ tasks: [task] }) => task.endedAt || tap.held.size > 0);
    await stop(started.id);
    expect((await imports.ended(started)).task).toMatchObject(outcome);
    expect(await imports.folders()).toEqual([]);
  });

  test('during an upload starts no import', async () => {
    await stack.sandbox.fault({ ...ofLocations, action: 'hold' });
    const started = await imports.start(SAMPLES, fields);
    await stack.api.waitFor(
      started.id,
      ({ tasks: [task] }) => task.endedAt || /^Uploading locationsFile/.test(task.notice),
    );
    await stop(started.id);
    expect((await imports.ended(started)).task).toMatchObject(outcome);
    expect(await imports.jobs()).toEqual([]);
  });
});

test('a worker that stops during an upload leaves it to the next one, with the same folder', async () => {
  await stack.sandbox.fault({ ...ofLocations, action: 'hold', times: 1 });
  const started = await imports.start(SAMPLES, APPENDING);
  await requested('PUT', /locationsfile/);
  await stack.parts.serve.stop();
  await stack.start('serve');
  await imports.expectLoadedOnce(await imports.ended(started));
  expect(await imports.folders()).toHaveLength(1);
});
