import { readdirSync } from 'node:fs';
import { useStack } from '../support/stack.mjs';
import { APPENDING, importsOn, SAMPLES } from './support';

const stack = useStack({ env: { PERILFLOW_SUBMIT_PATIENCE_SECONDS: '0' } });
const imports = importsOn(stack);

const ofLocations = { on: 'request', path: 'locationsfile' };
const ofSubmit = { on: 'request', method: 'POST', path: '/import/v1/jobs' };
const ofJob = { on: 'job', type: 'MRI_IMPORT' };

afterEach(() => {
  const stored = readdirSync(`${stack.dataDir}/store/batches`, { recursive: true }).join('\n');
  expect(stored).toMatch('check.json');
  expect(stored).not.toMatch('credentials');
});

describe('a retry imports once', () => {
  const respond = (status, code, times?) => ({ action: 'respond', status, code, times });
  const listRefused = { on: 'request', path: '/import/v1/jobs\\?', ...respond(404, 'CLIENT-404') };

  test.each([
    [
      'the folder was refused',
      { on: 'request', path: '/folders', ...respond(403, 'AUTHORIZATION-403') },
      'AUTHORIZATION-403',
      /./,
    ],
    [
      'S3 refused a file',
      { ...ofLocations, ...respond(400, 'EntityTooLarge') },
      'UPLOAD-FAILED',
      /locationsFile.dat.*400 EntityTooLarge/,
    ],
    ['S3 did not answer', { ...ofLocations, action: 'dropRequest' }, 'UPLOAD-FAILED', /127.0.0.1.* did not answer/],
    [
      'no credentials worked',
      { ...ofLocations, ...respond(403, 'AccessDenied') },
      'FOLDER-UNUSABLE',
      /403 AccessDenied/,
    ],
    ['the submit was refused', { ...ofSubmit, ...respond(400, 'FILE-017') }, 'FILE-017', /./],
    ['the submit did not arrive', { ...ofSubmit, action: 'dropRequest' }, 'NO-ANSWER', /did not answer/],
    [
      'the submit stayed in doubt',
      [{ ...ofSubmit, action: 'dropReply' }, listRefused],
      'MAY-HAVE-BEEN-SUBMITTED',
      /may have been submitted/,
    ],
    ['the job failed', { ...ofJob, fail: { code: 'ENGINE-019', message: 'Bad cedant' } }, 'ENGINE-019', /Bad cedant/],
  ])('after %s', async (_, fault, code, cause) => {
    await stack.sandbox.fault(...[fault].flat());
    const first = await imports.run(SAMPLES, APPENDING);
    expect(first.task.error).toMatchObject({ code, message: expect.stringMatching(cause) });
    await stack.sandbox.clearFaults();
    await imports.expectLoadedOnce(await imports.retry(first));
  });

  // The sandbox refuses the cancel, or holds the second reading of the accounts, which is the one after the job.
  test.each([
    [
      'a job that would not stop',
      [
        { ...ofJob, hold: 'RUNNING' },
        { on: 'request', method: 'PATCH', ...respond(400, 'CLIENT-400') },
      ],
      /^/,
    ],
    ['the verification', [{ on: 'request', path: '/accounts', every: 2, action: 'hold' }], /^Counting/],
  ])('after a cancel during %s', async (_, faults, notice) => {
    await stack.sandbox.fault(...faults);
    const started = await imports.start(SAMPLES, APPENDING);
    await stack.api.waitFor(started.id, ({ tasks: [task] }) => task.platformJobId && notice.test(task.notice));
    await stack.api.cancel(started.id);
    expect((await imports.ended(started)).task.status).toBe('CANCELLED');
    await stack.sandbox.clearFaults();
    await stack.sandbox.release();
    await imports.expectLoadedOnce(await imports.retry(started));
    expect(await imports.folders()).toHaveLength(1);
  });
});
