import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const PURE = ['zod', 'jsonpath-plus', 'fastest-levenshtein', '@temporalio/workflow', '@temporalio/common'];

/**
 * The folders of `src` that each folder may import. `types` are those it may import types from, and nothing else.
 * With `libraries` it may use no others, nor Node's own modules.
 */
const layers = {
  batch: { libraries: PURE },
  workflows: { libraries: PURE, imports: ['batch'], types: ['activities'] },
  activities: { imports: ['batch', 'platform', 'mri', 'table', 'store', 'records', 'network'] },
  platform: { imports: ['batch', 'network'] },
  network: {},
  mri: { imports: ['table'] },
  table: {},
  text: { imports: ['batch', 'table'] },
  cycle: { imports: ['batch', 'table', 'text'] },
  store: { imports: ['network'] },
  records: { imports: ['batch', 'store'] },
  api: { imports: ['batch', 'store', 'records', 'text', 'cycle'], types: ['workflows'] },
  worker: { imports: ['workflows', 'activities', 'batch', 'store', 'records'] },
  doctor: { imports: ['batch', 'platform', 'activities', 'network'] },
  sandbox: {},
  client: { libraries: [], types: ['api', 'batch'] },
  web: { imports: ['client'] },
};
const folders = [...Object.keys(layers), 'cli'];

/** The path in a `require` or a dynamic import, which no-restricted-imports does not look at. */
const LOADED_PATH = ':matches(ImportExpression > .source, CallExpression[callee.name="require"] > .arguments)';

function importRules(folder, { libraries, imports = [], types = [] }) {
  const patterns = folders
    .filter((other) => other !== folder && !imports.includes(other))
    .map((other) => ({
      regex: `(^|/)\\.\\./(src/)?${other}(/|$)`,
      allowTypeImports: types.includes(other),
      message: `src/${folder} may not import src/${other}: see docs/architecture.md.`,
    }));
  if (libraries) {
    patterns.push({
      regex: `^(?!\\.|(${libraries.join('|')})$)`,
      message: `src/${folder} also runs outside Node, so it may not use this library: see docs/architecture.md.`,
    });
  }
  // A slash would end the selector's pattern.
  const loads = patterns.map(({ regex, message }) => ({
    selector: `${LOADED_PATH}[value=/${regex.replaceAll('/', '\\u002F')}/]`,
    message,
  }));
  const computed = {
    selector: `${LOADED_PATH}:not(Literal)`,
    message: 'Write the path out, so that it can be checked.',
  };
  return {
    files: [`src/${folder}/**/*.{ts,tsx}`],
    rules: {
      '@typescript-eslint/no-restricted-imports': ['error', { patterns }],
      'no-restricted-syntax': ['error', ...loads, computed],
      ...(libraries === PURE && { 'no-restricted-globals': ['error', 'process', 'fetch', 'Buffer', 'require'] }),
    },
  };
}

export default defineConfig(
  { ignores: ['dist', '.dist-*', 'coverage', '.perilflow', '.venv'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['test/**', 'bench/**'],
    extends: [tseslint.configs.recommended],
    languageOptions: { globals: globals.jest },
  },
  {
    files: ['src/**/*.{ts,tsx}'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/consistent-type-imports': 'error',
      // Our own slow modules are loaded on first use, so that a command starts quickly.
      '@typescript-eslint/no-require-imports': ['error', { allow: ['^\\.'] }],
    },
  },
  Object.entries(layers).map(([folder, layer]) => importRules(folder, layer)),
);
