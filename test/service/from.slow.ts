import { realShape } from '../cycle/real-shape.mjs';
import { countOf, miscounts, uploadCycle } from '../support/made.mjs';
import { useStack } from '../support/stack.mjs';

const stack = useStack();
const PATIENCE_MS = 600_000;

const send = async (route, shape) => stack.api.send('POST', route, await uploadCycle(stack.api, shape));

async function run(shape, from?) {
  await stack.sandbox.mark();
  const { status, text, body } = await send(from ? `/v1/cycles?from=${from.jobId}` : '/v1/cycles', shape);
  if (status !== 201) throw new Error(text);
  return stack.api.ended(body.jobId, { timeoutMs: PATIENCE_MS });
}

const typesSent = async () => countOf((await stack.sandbox.jobs()).map(({ type }) => type));
const resultsSent = async () =>
  (await stack.sandbox.jobs()).flatMap(({ body }) => body.settings?.name ?? body.settings?.analysisName ?? []).sort();
const troublesOf = ({ status, error, tasks }) => [
  ...(status === 'FINISHED' ? [] : [error]),
  ...tasks.flatMap((task) => (task.status === 'FAILED' ? `${task.name}: ${task.error.message}` : [])),
];

/** An analysis, and the groups that hold it, directly or not. */
function withItsGroups({ groups }, name) {
  const names = new Set([name]);
  for (const member of names) for (const group of groups) if (group.members.includes(member)) names.add(group.name);
  return [...names].sort();
}

beforeEach(() => stack.sandbox.set({ strict: true }));

test(
  'a cycle of the real shape makes each thing once, and a changed analysis costs itself, its groups and the export',
  async () => {
    const shape = realShape({ prefix: 'Real' });
    const { edms, portfolios, analyses, groups } = shape.cycle;
    const first = await run(shape);
    expect(troublesOf(first)).toEqual([]);
    expect(await miscounts(stack.sandbox, shape, 'Real')).toEqual([]);
    const { DOWNLOAD_RDM: exports, ...others } = await typesSent();
    const loaded = portfolios.filter(({ accounts }) => accounts);
    expect(Object.values(others).reduce((sum, jobs) => sum + jobs)).toBe(
      2 * edms.length + 2 * loaded.length + analyses.length + groups.length,
    );

    const nested = groups.find(({ name }) => name === groups.at(-1).members[0]);
    const changed = analyses.find(({ name }) => name === nested.members[0]);
    changed.settings = { minLossThreshold: 100 };
    const outdated = withItsGroups(shape.cycle, changed.name);
    const { body: plan } = await send(`/v1/plans?from=${first.jobId}`, shape);
    expect(plan.tasks.find(({ name }) => name === changed.name).why).toBe('It has changed: settings.minLossThreshold.');

    const second = await run(shape, first);
    expect([troublesOf(second), second.warnings]).toEqual([[], first.warnings]);
    expect(await resultsSent()).toEqual(outdated);
    const jobs = await stack.sandbox.jobs();
    expect(jobs).toHaveLength(outdated.length + exports);
    const exported = jobs.flatMap(({ body }) => (body.exportType ? body.resourceUris : []));
    expect(exported.map((uri) => Number(uri.split('/').at(-1))).sort()).toEqual(
      second.tasks.flatMap(({ output }) => output?.analysisId ?? []).sort(),
    );
    expect(second.superseded.map(({ task }) => task).sort()).toEqual([...outdated, 'Real_RDM: export'].sort());
  },
  2 * PATIENCE_MS,
);

test('a failed cycle is mended, and then a file, which leaves none of its old accounts', async () => {
  const shape = realShape({ scale: 0, prefix: 'Small' });
  const [book] = shape.cycle.portfolios;
  const sub = shape.cycle.portfolios.find(({ from }) => from === book.name);
  const { where } = sub;
  sub.where = 'accountName LIKE "*Nothing"';
  const first = await run(shape);
  expect(troublesOf(first)).toEqual([expect.anything(), expect.stringContaining('none was chosen')]);
  const paidFirst = await resultsSent();
  sub.where = where;
  const second = await run(shape, first);
  expect(troublesOf(second)).toEqual([]);
  expect((await resultsSent()).filter((name) => paidFirst.includes(name))).toEqual([]);
  expect(await miscounts(stack.sandbox, shape, 'Small')).toEqual([]);

  const original = { ...shape.files };
  for (const file of [book.accounts, book.locations]) shape.files[file] = original[file].replaceAll('Book1-', 'New-');
  const refused = await send(`/v1/cycles?from=${second.jobId}`, shape);
  expect([refused.status, refused.text]).toEqual([400, expect.stringContaining('PORTFOLIO-LOADED')]);

  // The import empties the portfolio and fails, so the batch before it no longer says what is there.
  book.replaceAccounts = true;
  await stack.sandbox.fault({ on: 'job', type: 'MRI_IMPORT', fail: { code: 'MRI-400', message: 'No' }, times: 1 });
  const third = await run(shape, second);
  expect(third.status).toBe('FAILED');
  const stale = await send(`/v1/cycles?from=${second.jobId}`, { ...shape, files: original });
  expect([stale.status, stale.text]).toEqual([409, expect.stringContaining(`Run from batch ${third.jobId} instead`)]);

  // The upgrade runs in the same batch as the treaties, which depend on it, are given their lines again.
  shape.cycle.edms[0].upgradeTo = 26;
  const fourth = await run(shape, third);
  expect(troublesOf(fourth)).toEqual([]);
  expect(await typesSent()).toMatchObject({ MRI_IMPORT: 1, GEOHAZ: 1, EDM_DATA_UPGRADE: 1 });
  for (const { name } of [book, sub]) {
    const { uri } = fourth.tasks.find((task) => task.name === `${name}: create portfolio`).output;
    const accounts = await stack.sandbox.send('GET', `${uri}/accounts`);
    expect([...new Set(accounts.map(({ accountNumber }) => accountNumber.split('-')[0]))]).toEqual(['New']);
  }
}, 300_000);
