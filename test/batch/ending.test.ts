import { makeWhole } from '../../src/batch/ending';
import { planRetry } from '../../src/batch/retry';
import { edit, FAILURE, FUSED, geohaz, model, probe, Run, runOf } from './support';

const CUT = { error: { code: 'TERMINATED', message: 'Terminated.' }, at: 99 };
const jobNumber = (id) => ({ id: String(id), path: `/jobs/${id}` });
const IN_DOUBT = { inDoubt: true };

/** Ends a run from records, each given by its recordId as a submission, with an `outcome` if it has one. */
function endFrom(run, bySlot) {
  const records = { batchId: '1', submissions: new Map(), outcomes: new Map(), inherited: new Map() };
  for (const [recordId, { outcome, ...submission }] of Object.entries(bySlot)) {
    const ref = { batchId: '1', taskId: recordId };
    records.submissions.set(recordId, { ref, submission });
    if (outcome) records.outcomes.set(recordId, { ...outcome, job: submission.job, recordedAt: ref });
  }
  makeWhole(run.ledger, records, CUT);
  return run;
}

const finished = (id, output = {}) => ({ job: jobNumber(id), outcome: { status: 'FINISHED', output } });
const retryOf = ({ ledger }) => {
  const { plan, state } = planRetry(ledger, '1', {});
  return new Run(plan, state);
};

test('a state from before any task began is made whole by the records', () => {
  const tasks = ['done', 'failed', 'open', 'doubted', 'refused', 'unsent'].map((name) => model(name, 1));
  const run = endFrom(runOf(tasks), {
    1: finished(1),
    2: { job: jobNumber(2), outcome: FAILURE },
    3: { job: jobNumber(3) },
    4: IN_DOUBT,
    5: { inDoubt: false },
  });
  expect(run.ledger.state).toMatchObject({
    status: 'FAILED',
    error: CUT.error,
    tasks: [
      { status: 'FINISHED', job: { id: '1' } },
      FAILURE,
      { status: 'CANCELLED', jobGoesOn: true, job: { id: '3' } },
      { status: 'CANCELLED', inDoubt: { taskId: '4' } },
      { status: 'SKIPPED' },
      { status: 'SKIPPED' },
    ],
  });
});

test('a task that a restored workflow cancelled unstarted gets the job that it had', () => {
  const run = runOf([model('done', 1), model('open', 1), model('unsent', 1)]);
  run.scheduler.cancel();
  run.scheduler.finish(5);
  const { state } = endFrom(run, { 1: finished(1), 2: { job: jobNumber(2) } }).ledger;
  expect(state.status).toBe('CANCELLED');
  expect(state.tasks.map(({ status, jobGoesOn, error }) => [status, jobGoesOn, error?.message.slice(0, 11)])).toEqual([
    ['FINISHED', undefined, undefined],
    ['CANCELLED', true, 'It had been'],
    ['CANCELLED', undefined, 'Not started'],
  ]);
});

test("both tasks of a pair get its job from the bulk edit's record", () => {
  const members = ['load', 'geo'].map((task) => ({ task, label: task }));
  const pair = runOf({ settings: FUSED, tasks: [edit('load'), geohaz('geo', 1, { dependsOn: ['load'] })] });
  const { tasks } = endFrom(pair, { 1: { job: jobNumber(7), members } }).ledger.state;
  expect(tasks).toMatchObject(members.map(({ label }) => ({ jobGoesOn: true, job: { id: '7', member: label } })));
});

describe('a list from an earlier output', () => {
  const late = () =>
    runOf([
      edit('load', ['a1', 'a2']),
      model('model', '{{account.id}}', { forEach: { account: '{{$.load.output.accounts}}' } }),
      probe({}, { dependsOn: ['model'] }),
      model('last', 1),
    ]);

  test('is worked out again, and a retry runs only the items that are left', () => {
    const accounts = [11, 12, 13].map((id) => ({ id }));
    const run = endFrom(late(), { 1: finished(1, { accounts }), '2.2': finished(2), 4: finished(4) });
    expect(run.statuses).toMatchObject({ 'model[0]': 'SKIPPED', 'model[1]': 'SKIPPED', 'model[2]': 'FINISHED' });
    expect(retryOf(run).stages()).toEqual([['model[0]', 'model[1]'], ['probe']]);
  });

  test('that was empty makes a retry run no finished dependant again', () => {
    const run = endFrom(late(), { 1: finished(1, { accounts: [] }), 3: finished(3) });
    expect(retryOf(run).stages()).toEqual([['last']]);
  });
});
