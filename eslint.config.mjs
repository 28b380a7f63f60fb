import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** The folders of `src` that each folder may import. `types` are those it may import types from, and nothing else. */
const layers = {
  batch: { pure: true },
  workflows: { pure: true, imports: ['batch'], types: ['activities'] },
  activities: { imports: ['batch', 'platform', 'mri', 'store'] },
  platform: { imports: ['batch'] },
  mri: {},
  store: {},
  api: { imports: ['batch', 'store', 'mri'], types: ['workflows'] },
  worker: { imports: ['workflows', 'activities'] },
  sandbox: {},
  client: { types: ['api', 'batch'] },
  web: { imports: ['client'] },
};
const folders = [...Object.keys(layers), 'cli'];
const pureLibraries = ['zod', 'jsonpath-plus', 'fastest-levenshtein', '@temporalio/workflow', '@temporalio/common'];

function importRules(folder, { pure = false, imports = [], types = [] }) {
  const patterns = folders
    .filter((other) => other !== folder && !imports.includes(other))
    .map((other) => ({
      regex: `^(\\.\\./)+${other}(/|$)`,
      allowTypeImports: types.includes(other),
      message: `src/${folder} may not import src/${other}: see docs/architecture.md.`,
    }));
  if (pure) {
    patterns.push({
      regex: `^(?!\\.|(${pureLibraries.join('|')})$)`,
      message: 'This code runs inside the workflow, so it may use only libraries that do no I/O.',
    });
  }
  return {
    files: [`src/${folder}/**`],
    rules: {
      '@typescript-eslint/no-restricted-imports': ['error', { patterns }],
      ...(pure && { 'no-restricted-globals': ['error', 'process', 'fetch', 'Buffer', 'require'] }),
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
