import { JOBS, WORKFLOWS } from '../support/http.mjs';
import { model } from '../support/requests.mjs';
import { codeOf, legacyModel, NO_SUCH_ID, useService } from './support';

// Far from UTC, so that a time which is read in the server's own zone finds the wrong rows.
const { stack, addKey } = useService({ env: { TZ: 'Pacific/Kiritimati' } });
const jobs = {};
let ana;

/** A to C end, oldest first; D stays paused, and so open. */
beforeAll(async () => {
  ana = await addKey('Ana', ['Underwriter'], ['RI-RISKMODELER']);
  const ben = await addKey('Ben', ['Underwriter'], ['RI-UNDERWRITEIQ']);
  jobs.A = await ana.run({ name: 'Renewal "East" 5*', tasks: [model('quake')] });
  jobs.B = await ben.run({ name: 'renewal west', tasks: [model('quake', { subject: 'portfolios/2' })] });
  jobs.C = await ana.run({ name: 'Quote 42', operations: [legacyModel('quake')] });
  await stack.sandbox.fault({ on: 'job', hold: 'QUEUED' });
  const id = await ben.submit({ name: 'Audit', tasks: [model('one'), model('two', { dependsOn: ['one'] })] });
  await ben.act(id, 'pause');
  jobs.D = await ben.waitFor(id, ({ paused, status }) => paused && status === 'RUNNING');
});

const lettersOf = (ids) => ids.map((id) => Object.keys(jobs).find((key) => jobs[key].jobId === String(id))).join('');
const get = (path, query) => ana.send('GET', `${path}?${new URLSearchParams(query)}`);

describe('the list of jobs', () => {
  const listed = async (query) => lettersOf((await get(JOBS, query)).body.map(({ jobId }) => jobId));

  test('is a bare array, newest first, of jobs without their tasks', async () => {
    const { body } = await get(JOBS, {});
    expect(body.map(({ status }) => status)).toEqual(['RUNNING', 'FINISHED', 'FAILED', 'FINISHED']);
    expect(body[2]).toEqual({
      ...jobs.B,
      tasks: undefined,
      changes: undefined,
      criticalPath: undefined,
      temporalUrl: undefined,
    });
  });

  test.each([
    ['status = "FAILED"', 'B'],
    ["STATUS=finished and userName = 'ana'", 'CA'],
    ['status != "FINISHED"', 'DB'],
    ['status NOT IN ("FAILED", "FINISHED")', 'D'],
    ['name LIKE "Renewal*"', 'BA'],
    ['name NOT LIKE "*e*w*"', 'DC'],
    ['name LIKE "*\\*"', 'A'],
    ['name = "Renewal \\"East\\" 5*"', 'A'],
    ['dialect = legacy OR userName = Ben AND status = FAILED', 'CB'],
    ['(dialect = legacy OR userName = Ben) AND status = FAILED', 'B'],
    ['entitlement = "RI-UNDERWRITEIQ" AND progress < 100', 'D'],
    ['endedAt > 2020-01-01', 'CBA'],
    ['', 'DCBA'],
  ])('filter=%s gives %s', async (filter, expected) => {
    expect(await listed({ filter })).toBe(expected);
  });

  test('filters by ids, quoted or not, and by times, which are UTC unless they say otherwise', async () => {
    expect(await listed({ filter: `jobId IN ("${jobs.A.jobId}", ${jobs.D.jobId}, ${NO_SUCH_ID})` })).toBe('DA');
    const utc = jobs.C.submittedAt;
    const inZurich = new Date(Date.parse(utc) + 3_600_000).toISOString().replace('Z', '+01:00');
    for (const time of [utc, utc.replace('Z', ''), utc.replace('T', ' '), inZurich, inZurich.replace('+', ' ')]) {
      expect([time, await listed({ filter: `submittedAt >= "${time}"` })]).toEqual([time, 'DC']);
    }
  });

  test.each([
    [{ sort: 'name' }, 'DCAB'],
    [{ sort: 'Name desc' }, 'BACD'],
    [{ sort: 'endedAt ASC' }, 'ABCD'],
    [{ sort: 'endedAt DESC' }, 'CBAD'],
    [{ sort: 'type', limit: 3 }, 'DCB'],
    [{ sort: 'type', limit: 3, offset: 3 }, 'A'],
    [{ filter: 'userName = Ana', offset: 1 }, 'A'],
    [{ offset: 4 }, ''],
  ])('%j gives "%s"', async (query, expected) => {
    expect(await listed(query)).toBe(expected);
  });

  test.each([
    [{ filter: 'staus = "FAILED"' }, 'CLIENT-027', 'Did you mean "status"?'],
    [{ filter: 'constructor = 1' }, 'CLIENT-027', 'There is no field'],
    [{ filter: 'status =' }, 'CLIENT-027', 'needs a value at its end'],
    [{ filter: 'name = "open' }, 'CLIENT-027', 'cannot be read from'],
    [{ filter: 'name = Quote 42' }, 'CLIENT-027', 'AND or OR in place of "42"'],
    [{ filter: 'progress > lots' }, 'CLIENT-027', 'not a number'],
    [{ filter: 'endedAt > 01/02/2027' }, 'CLIENT-027', '2027-01-31'],
    [{ filter: 'endedAt > 2027-02-30' }, 'CLIENT-027', 'not a time'],
    [{ filter: '('.repeat(100) }, 'CLIENT-027', 'nested too deeply'],
    [{ filter: 'x'.repeat(8001) }, 'CLIENT-035', 'over 8000'],
    [{ sort: 'name, status' }, 'CLIENT-028', 'one field'],
    [{ sort: 'name upwards' }, 'CLIENT-027', 'ASC or DESC'],
    [{ limit: 1001 }, 'CLIENT-034', 'from 1 to 1000'],
    [{ offset: -1 }, 'CLIENT-034', 'whole number'],
  ])('bad query %# is refused, naming its parameter', async (query, code, words) => {
    const { status, body } = await get(JOBS, query);
    expect(status).toBe(400);
    expect(body.errors).toEqual([{ code, path: Object.keys(query)[0], message: expect.stringContaining(words) }]);
  });
});

describe('the list of workflows', () => {
  const listed = async (query) => {
    const { workflows, totalMatchCount } = (await get(WORKFLOWS, query)).body;
    return `${lettersOf(workflows.map(({ id }) => id))} of ${totalMatchCount}`;
  };

  test.each([
    [{}, 'DCBA of 4'],
    [{ limit: 2, offset: 1 }, 'CB of 4'],
    [{ status: 'failed, RUNNING' }, 'DB of 2'],
    [{ workflowname: 'RENEWAL', username: 'ana' }, 'A of 1'],
    [{ workflowtype: 'DLM' }, ' of 0'],
    [{ workflowtype: 'BATCH', scheduled: false, status: '' }, 'DCBA of 4'],
    [{ sortBy: 'workflowName', sortOrder: 'asc' }, 'DCAB of 4'],
  ])('%j gives "%s"', async (query, expected) => {
    expect(await listed(query)).toBe(expected);
  });

  test('ids picks rows, which are whole workflows', async () => {
    const ids = [jobs.A.jobId, jobs.C.jobId, NO_SUCH_ID];
    expect(await listed({ ids: ids.join(', '), limit: 1, offset: 1 })).toBe('A of 2');
    expect(await listed(ids.map((id) => ['ids', id]))).toBe('CA of 2');
    const { body } = await get(WORKFLOWS, { ids: jobs.C.jobId });
    expect(body.workflows).toEqual([await ana.get(`${WORKFLOWS}/${jobs.C.jobId}`)]);
  });

  test('from and to include their ends, and a date its whole day', async () => {
    expect(await listed({ from: jobs.B.submittedAt, to: jobs.C.submittedAt })).toBe('CB of 2');
    const [from, to] = [jobs.A, jobs.D].map(({ submittedAt }) => submittedAt.slice(0, 10));
    expect(await listed({ from, to })).toBe('DCBA of 4');
  });

  test('refuses every bad parameter at once', async () => {
    const { body } = await get(WORKFLOWS, { from: 'May 1', to: '2027-01-01', sortorder: 'up', limit: 0 });
    expect(body.errors.map(({ path }) => path)).toEqual(['from', 'sortorder', 'limit']);
    expect(codeOf(await get(WORKFLOWS, { sortby: 'colour' }))).toBe('400 CLIENT-027');
  });

  test("a bad status or range has the vendor's code", async () => {
    const { body } = await get(WORKFLOWS, { status: 'failed,finishd', from: '2027-01-02', to: '2027-01-01', limit: 0 });
    expect(body.errors).toMatchObject([
      { path: 'status', code: 'WORKFLOW-509', message: expect.stringContaining('Did you mean "FINISHED"?') },
      { path: 'limit' },
      { path: 'from', code: 'WORKFLOW-513' },
    ]);
    expect(await listed({ from: '2020-01-01T12:00Z', to: '2020-01-01' })).toBe(' of 0');
  });
});
