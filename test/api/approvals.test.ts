import { JOBS } from '../support/http.mjs';
import { model, statusesOf, taskNamed } from '../support/requests.mjs';
import { codeOf, useService } from './support';

const service = useService();
const { stack, send } = service;

const approval = (label, fields = {}) => ({
  label,
  operationUri: '/perilflow/v1/approvals',
  requestBody: { message: 'Do the totals match?' },
  ...fields,
});
const answer = (id, task, body) => send('POST', `${JOBS}/${id}/tasks/${task}/approval`, body);
const waiting = (id) => stack.api.waitFor(id, ({ awaitsApproval }) => awaitsApproval);

test('an approval takes one answer, once it is asked, and its output reaches later tasks', async () => {
  await stack.sandbox.fault({ on: 'job', body: '"first"', hold: 'RUNNING' });
  const second = model('second', { name: '{{$.check.output.name}}', dependsOn: ['check'] });
  const id = await stack.api.submit({ tasks: [model('first'), approval('check', { dependsOn: ['first'] }), second] });
  const given = { approved: true, output: { name: 'handed back' }, comment: 'They do.' };
  const early = await answer(id, 'check', given);
  expect([codeOf(early), early.body.message]).toEqual(['409 NOT-WAITING', expect.stringContaining('yet')]);

  await stack.sandbox.clearFaults();
  await stack.sandbox.release();
  expect(taskNamed(await waiting(id), 'check').approval).toEqual({ message: 'Do the totals match?', waiting: true });
  expect((await send('GET', JOBS)).body).toMatchObject([{ jobId: id, awaitsApproval: true }]);
  const wrong = await Promise.all([
    answer(id, 'first', given),
    answer(id, 'chek', given),
    answer(id, 'check', {}),
    answer(id, 'check', { approved: 'false' }),
    answer(id, 'check', { approved: true, output: [1] }),
    answer(id, 'check', { approved: false, output: {} }),
    answer(id, 'check', { approved: true, output: { rows: 'x'.repeat(300_000) } }),
    answer(id, 'check', { approved: true, outputs: {} }),
  ]);
  expect(wrong.map((reply) => `${codeOf(reply)} ${reply.body.errors[0].path}`.trim())).toEqual([
    '409 NOT-AN-APPROVAL',
    '404 JOB-615',
    expect.stringMatching(/^400 .* approved$/),
    '400 CLIENT-034 approved',
    '400 CLIENT-034 output',
    '400 CLIENT-034 output',
    '400 OVER-LIMIT output',
    '400 CLIENT-402 outputs',
  ]);
  expect((await stack.api.job(id)).awaitsApproval).toBe(true);

  expect((await answer(id, 'check', given)).status).toBe(202);
  expect((await stack.api.job(id)).awaitsApproval).toBeUndefined();
  expect((await stack.api.ended(id)).status).toBe('FINISHED');
  expect(await stack.sandbox.jobNames()).toEqual(['first', 'handed back']);
  expect(taskNamed((await send('GET', `${JOBS}/${id}`)).body, 'check')).toMatchObject({
    output: given.output,
    approval: { waiting: false, approved: true, comment: 'They do.', by: 'local user' },
  });
  // A caller that lost the reply may send it again, however late.
  expect((await answer(id, 'check', given)).status).toBe(202);
  expect(codeOf(await answer(id, 'check', { approved: false }))).toBe('409 ANSWERED-ALREADY');
});

test('of two answers at once, the one that was taken decides', async () => {
  const id = await stack.api.submit({ tasks: [approval('check')] });
  await waiting(id);
  const [yes, no] = await Promise.all([true, false].map((approved) => answer(id, 'check', { approved })));
  expect([yes.status, no.status].sort()).toEqual([202, 409]);
  expect((await stack.api.ended(id)).status).toBe(yes.status === 202 ? 'FINISHED' : 'FAILED');
});

test('a batch that was cancelled takes no answer', async () => {
  const id = await stack.api.submit({ tasks: [approval('check'), model('after', { dependsOn: ['check'] })] });
  await waiting(id);
  await stack.api.cancel(id);
  expect(codeOf(await answer(id, 'check', { approved: true }))).toBe('409 NOT-WAITING');
  expect((await stack.api.ended(id)).status).toBe('CANCELLED');
  expect(codeOf(await answer(id, 'check', { approved: true }))).toBe('409 NOT-WAITING');
  expect(await stack.sandbox.jobs()).toEqual([]);
});

test('the command asks which of several is meant, rejects with a comment, and hands back an output', async () => {
  const tasks = [approval('totals'), approval('sql'), model('after', { dependsOn: ['totals'] })];
  const id = await stack.api.submit({ tasks, settings: { 'keep-going': true } });
  await stack.api.waitFor(id, (job) => job.tasks.filter((task) => task.approval?.waiting).length === 2);
  const approve = (args, input?) => stack.cli(['approve', id, ...args], {}, { input });
  const refused = await Promise.all([approve([]), approve(['totls']), approve(['sql', '--output', '-'], '[1]')]);
  expect(refused.map(({ code, stderr }) => [code, stderr.trim()])).toEqual([
    [2, `Several approvals of batch ${id} wait. Name one of "totals", "sql".`],
    [2, `Batch ${id} has no approval "totls". Did you mean "totals"?`],
    [2, expect.stringMatching(/^The answer has 1 problem, and it was not given\.\nstandard input.*is an object/)],
  ]);

  const rejected = await approve(['totals', '--reject', '--comment', 'Two accounts are missing.']);
  expect([rejected.code, rejected.stdout]).toEqual([0, expect.stringContaining(`Rejected "totals" of batch ${id}.`)]);
  const approved = await approve(['--output', '-', '--json'], 'rows: 12');
  expect([approved.code, JSON.parse(approved.stdout).jobId]).toEqual([0, id]);
  const job = await stack.api.ended(id);
  expect(statusesOf(job)).toEqual({ totals: 'FAILED', sql: 'FINISHED', after: 'SKIPPED' });
  expect(job.error.message).toContain('Two accounts are missing.');
  expect(taskNamed(job, 'sql').output).toEqual({ rows: 12 });
});
