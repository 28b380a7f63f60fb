// Builds the status page and the API reference into DIST/web. Usage: node scripts/build-web.mjs DIST
import fs from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';
import { parse as parseJson } from 'jsonc-parser';
import { parse as parseYaml } from 'yaml';

const WEB = path.resolve(process.argv[2] ?? 'dist', 'web');
const ASSETS = path.join(WEB, 'assets');
process.chdir(path.dirname(import.meta.dirname));

const SWAGGER = 'node_modules/swagger-ui-dist';
/** The graph library comes inside dagre's own bundle. */
const BUNDLED = ['preact', '@dagrejs/dagre', '@dagrejs/graphlib', 'uplot'];

const read = (file) => fs.readFileSync(file, 'utf8');

const textsIn = (value) => (typeof value === 'object' ? Object.values(value ?? {}).flatMap(textsIn) : [String(value)]);

function readExample(fileName) {
  const text = read(path.join('examples', fileName));
  const request = fileName.endsWith('.json') ? parseJson(text) : parseYaml(text);
  const paths = textsIn(request).filter((value) => /^[\w/-]+\.(csv|txt|mff|xlsx)$/.test(value));
  const files = paths.map((file) => [file, fs.readFileSync(path.join('examples', file), 'base64')]);
  return {
    fileName,
    title: request.cycle ?? request.name ?? fileName,
    isCycle: 'cycle' in request,
    text,
    files: Object.fromEntries(files),
  };
}

const examples = fs
  .readdirSync('examples')
  .filter((name) => /\.(json|ya?ml)$/.test(name))
  .sort()
  .map(readExample)
  .sort((a, b) => b.isCycle - a.isCycle);

await build({
  entryPoints: ['page.tsx', 'docs.ts', 'styles/page.css', 'styles/docs.css'].map((file) => `src/web/${file}`),
  entryNames: '[name]',
  outdir: ASSETS,
  bundle: true,
  minify: true,
  format: 'esm',
  target: ['chrome111', 'firefox115', 'safari16.4'],
  define: { BUNDLED_EXAMPLES: JSON.stringify(examples) },
  banner: { js: '/*! The licences of bundled libraries are in licences.txt. */' },
  logLevel: 'warning',
});

for (const page of ['index.html', 'docs.html']) fs.copyFileSync(`src/web/public/${page}`, path.join(WEB, page));
fs.copyFileSync('src/web/public/icon.svg', path.join(ASSETS, 'icon.svg'));
for (const file of ['swagger-ui-bundle.js', 'swagger-ui-bundle.js.LICENSE.txt', 'swagger-ui.css']) {
  fs.copyFileSync(`${SWAGGER}/${file}`, path.join(ASSETS, file));
}

const licences = [
  ...BUNDLED.map((library) => [library, read(`node_modules/${library}/LICENSE`)]),
  ['swagger-ui-dist', `${read(`${SWAGGER}/NOTICE`)}\n${read(`${SWAGGER}/LICENSE`)}`],
];
fs.writeFileSync(path.join(ASSETS, 'licences.txt'), licences.map((entry) => entry.join('\n\n')).join('\n\n----\n\n'));
