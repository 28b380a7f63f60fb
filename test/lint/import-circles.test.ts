import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { ROOT } from '../support/processes.mjs';

test('lint refuses a circle that only an import of types closes', () => {
  const folder = mkdtempSync(path.join(tmpdir(), 'perilflow-circle-'));
  writeFileSync(path.join(folder, 'one.ts'), "import { two } from './two';\nexport type One = typeof two;\n");
  writeFileSync(path.join(folder, 'two.ts'), "import type { One } from './one';\nexport const two: One = 2;\n");
  const cruiser = path.join(ROOT, 'node_modules/dependency-cruiser/bin/dependency-cruise.mjs');
  const { status, stdout } = spawnSync(process.execPath, [cruiser, folder], { cwd: ROOT, encoding: 'utf8' });
  rmSync(folder, { recursive: true });
  expect([status, stdout]).toEqual([1, expect.stringContaining('no-import-circle')]);
});
