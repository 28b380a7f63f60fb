import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';

export const ROOT = resolve(__dirname, '../..');
const MAIN = resolve(ROOT, process.env.PERILFLOW_DIST ?? 'dist', 'cli/main.js');

/** A folder that lasts for one test file, and the built command run inside it. */
export function workspace(settings = () => ({})) {
  const folder = mkdtempSync(join(tmpdir(), 'perilflow-client-'));
  const children = [];
  afterAll(() => {
    for (const child of children) child.kill();
    rmSync(folder, { recursive: true, force: true });
  });

  function write(name, content) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), typeof content === 'string' ? content : JSON.stringify(content));
    return name;
  }

  function begin(args, { env = {}, input = '' } = {}) {
    const child = spawn(process.execPath, [MAIN, ...args], { cwd: folder, env: { ...settings(), ...env } });
    children.push(child);
    child.stdin.end(input);
    const output = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr'])
      child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
    const ended = new Promise((done) => child.on('close', (code) => done({ code, ...output })));
    const printed = (pattern) =>
      new Promise((done, fail) => {
        const look = () => {
          const match = pattern.exec(output.stdout + output.stderr);
          if (match) done(match);
        };
        for (const stream of [child.stdout, child.stderr]) stream.on('data', look);
        void ended.then(() => fail(new Error(`${pattern} was not printed:\n${output.stdout}${output.stderr}`)));
        look();
      });
    return { child, ended, printed };
  }

  const run = (args, options?) => begin(args, options).ended;
  async function runJson(args, options?) {
    const { code, stdout } = await run([...args, '--json'], options);
    return { code, document: JSON.parse(stdout) };
  }
  return { write, begin, run, runJson };
}
