import { readdirSync } from 'node:fs';
import path from 'node:path';
import { ROOT } from '../support/processes.mjs';
import { useStack } from '../support/stack.mjs';

// Users have copied these, so they must finish unchanged, though a tenant would refuse some of their tasks.
const FOLDER = path.join(ROOT, 'test/released/0.1.0/examples');

const stack = useStack();

test('the examples of release 0.1.0 finish on a sandbox as it starts', async () => {
  const names = readdirSync(FOLDER).filter((name) => name !== 'data');
  const endings = names.map(async (name) => {
    const { stdout } = await stack.cli(['run', path.join(FOLDER, name), '--json']);
    const { status, error, message } = JSON.parse(stdout);
    return [name, status ?? message, error];
  });
  expect(names).toHaveLength(8);
  expect(await Promise.all(endings)).toEqual(names.map((name) => [name, 'FINISHED', undefined]));
});
