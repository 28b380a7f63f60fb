import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { launch, perilflow, tempDir } from '../support/processes.mjs';

/** A folder for one test file, and the built command run inside it with `settings`. */
export function workspace(settings) {
  const cwd = tempDir();
  const run = (args, { env = {}, input = '' } = {}) => perilflow(args, { ...settings(), ...env }, { cwd, input });
  return {
    run,
    begin: (args) => launch(args, settings(), { cwd }),
    async runJson(args, options = {}) {
      const { code, stdout, stderr } = await run([...args, '--json'], options);
      return { code, stderr, document: JSON.parse(stdout) };
    },
    write(name, content) {
      mkdirSync(dirname(join(cwd, name)), { recursive: true });
      writeFileSync(join(cwd, name), typeof content === 'string' ? content : JSON.stringify(content));
      return name;
    },
  };
}
