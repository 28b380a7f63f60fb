import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { perilflow, tempDir } from '../support/processes.mjs';
import { useStack } from '../support/stack.mjs';

const init = (cwd, ...args) => perilflow(['init', ...args], {}, { cwd });
const contentsOf = (folder) => readdirSync(folder).map((name) => [name, readFileSync(path.join(folder, name))]);

describe('on the strict sandbox', () => {
  const stack = useStack();

  test('the workbook that init writes finishes as it is, with no warning', async () => {
    const cwd = tempDir();
    expect((await init(cwd)).stdout).toContain('perilflow run cycle.xlsx');
    expect(readdirSync(cwd).sort()).toEqual(['accounts.csv', 'cycle.xlsx', 'locations.csv']);

    await stack.sandbox.set({ strict: true });
    const { stdout } = await stack.cli(['run', 'cycle.xlsx', '--strict', '--json'], {}, { cwd });
    expect(JSON.parse(stdout)).toMatchObject({ name: 'First quarter', status: 'FINISHED', warnings: [] });
  });
});

test('a name chooses YAML and the folder; a second cycle shares the files, and no cycle is replaced', async () => {
  const cwd = tempDir();
  const inFolder = (name) => path.join('next quarter', name);
  const { stdout } = await init(cwd, inFolder('q2.YML'), '--json');
  expect(JSON.parse(stdout)).toEqual({
    cycle: inFolder('q2.YML'),
    files: ['accounts.csv', 'locations.csv'].map(inFolder),
  });
  expect(readFileSync(path.join(cwd, inFolder('q2.YML')), 'utf8')).toContain('\ncycle: First quarter\n');
  expect((await init(cwd, inFolder('q2.xlsx'))).code).toBe(0);

  const before = contentsOf(path.join(cwd, 'next quarter'));
  const again = await init(cwd, inFolder('q2.xlsx'));
  expect([again.code, again.stderr]).toEqual([2, expect.stringContaining(`would replace ${inFolder('q2.xlsx')}.`)]);
  expect(contentsOf(path.join(cwd, 'next quarter'))).toEqual(before);
});

test.each([
  ['cycle.xlsx', 'would replace locations.csv.'],
  ['cycle.csv', 'ends in .xlsx, .yaml or .yml'],
  [path.join('locations.csv', 'cycle.yaml'), 'could not be written'],
])("beside the user's own locations.csv, %s is refused and nothing is written", async (name, cause) => {
  const cwd = tempDir();
  writeFileSync(path.join(cwd, 'locations.csv'), 'mine');
  const { code, stderr } = await init(cwd, name);
  expect([code, stderr]).toEqual([2, expect.stringContaining(cause)]);
  expect(contentsOf(cwd)).toEqual([['locations.csv', Buffer.from('mine')]]);
});
