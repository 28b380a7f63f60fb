import { existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { parse } from 'yaml';
import { ROOT } from '../support/processes.mjs';
import { exampleFile } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';

const stack = useStack();

const pages = [
  'README.md',
  ...readdirSync(path.join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const textOf = (page) => readFileSync(path.join(ROOT, page), 'utf8');

/** Every block of JSON or YAML that is a whole request, or a cycle that waits for nobody. */
const requests = pages.flatMap((page) =>
  [...textOf(page).matchAll(/^```(json|yaml)\n([^]*?)^```/gm)]
    .filter(([, , text]) => {
      const { tasks, operations, cycle, approve } = parse(text) ?? {};
      return operations ?? tasks?.[0]?.operationUri ?? (cycle && !approve);
    })
    .map(([, , text], index) => ({ page, number: index + 1, text })),
);

test('the pages that teach requests show some', () => {
  const teaching = [
    'README.md',
    ...['writing-a-batch', 'operations', 'legacy-dialect', 'importing'].map((name) => `docs/${name}.md`),
  ];
  expect(requests.map(({ page }) => page)).toEqual(expect.arrayContaining(teaching));
});

test.each(requests)('request $number of $page runs strictly on both sides, with no warning', async ({ text }) => {
  await stack.sandbox.set({ strict: true });
  // From the folder of the sample files, which an import names.
  const { code, stdout } = await stack.cli(
    ['run', '-', '--strict', '--json'],
    {},
    { input: text, cwd: exampleFile('data') },
  );
  expect([code, JSON.parse(stdout)]).toMatchObject([0, { status: 'FINISHED', warnings: [] }]);
});

test('the architecture page shows an operation as it is', () => {
  expect(textOf('docs/architecture.md')).toContain(textOf('src/batch/operations/create-portfolio.ts'));
});

test.each(pages)('the links of %s lead somewhere', (page) => {
  const anchorsOf = (file) =>
    [...readFileSync(file, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = [...textOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].filter(([, target, anchor]) => {
    const file = target ? path.join(ROOT, path.dirname(page), target) : path.join(ROOT, page);
    return !existsSync(file) || (anchor && !anchorsOf(file).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
