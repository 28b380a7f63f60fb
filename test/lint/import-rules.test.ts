import { readFileSync } from 'node:fs';
import { Linter } from 'eslint';
import tseslint from 'typescript-eslint';
import config from '../../eslint.config.mjs';

const linter = new Linter();
const withoutTypes = [...config, tseslint.configs.disableTypeChecked];

/** Those of the lines that the import rules refuse in a file of that folder. */
function refused(folder, lines) {
  const messages = linter.verify(lines.join('\n'), withoutTypes, `src/${folder}/example.ts`);
  return lines.filter((_, at) => messages.some(({ line, ruleId }) => line === at + 1 && /no-restricted/.test(ruleId)));
}

const loadsOf = (path) => [
  `import '${path}';`,
  `export * from '${path}';`,
  `require('${path}');`,
  `import('${path}');`,
];

/** The table of folders: each name, with what it may import. */
const rows = [...readFileSync('docs/architecture.md', 'utf8').matchAll(/^\| `([a-z]+)` +\|.*\|(.*)\|$/gm)];
const folders = rows.map(([, folder]) => folder);

test.each(folders)('src/%s may import only the folders that the architecture allows', (folder) => {
  const [whole, types = ''] = rows[folders.indexOf(folder)][2].split(/the types of/i);
  const outside = (allowed) =>
    folders.filter((other) => other !== folder && folder !== 'cli' && !allowed.includes(`\`${other}\``));
  const loads = (other) => loadsOf(`../${other}/file`);
  const typeImport = (other) => `import type {} from '../${other}';`;

  const forbidden = [...outside(whole).flatMap(loads), ...outside(whole + types).map(typeImport)];
  const lines = [...folders.flatMap(loads), ...folders.map(typeImport)];
  // Workflow code has no `require` at all.
  const isPure = ['batch', 'workflows'].includes(folder);
  expect(refused(folder, lines)).toEqual(
    lines.filter((line) => forbidden.includes(line) || (isPure && line.startsWith('require'))),
  );
});

test.each(['batch', 'workflows', 'client'])("src/%s may not use Node's modules, by any way of loading", (folder) => {
  const lines = [...loadsOf('node:fs'), 'import(name);'];
  expect(refused(folder, lines)).toEqual(lines);
});
