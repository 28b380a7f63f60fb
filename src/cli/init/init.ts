import { lstat, mkdir, readFile, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { printJson } from '../output';
import { UserError } from '../user-error';
import { PACKAGE_ROOT } from '../version';
import { EXPOSURE_FILES } from './starter';
import { starterWorkbook } from './workbook';
import { starterYaml } from './yaml';

function starterFor(file: string): Promise<Buffer> | string {
  if (/\.xlsx$/i.test(file)) return starterWorkbook();
  if (/\.ya?ml$/i.test(file)) return starterYaml();
  throw new UserError(`${file} is neither a workbook nor YAML. Give a name that ends in .xlsx, .yaml or .yml.`);
}

/** Uses `lstat`, so that a broken symbolic link counts as existing. */
const exists = (file: string) => lstat(file).then(Boolean, () => false);

async function holds(file: string, content: Buffer | string): Promise<boolean> {
  const found = await lstat(file);
  return (
    found.isFile() && found.size === Buffer.byteLength(content) && Buffer.from(content).equals(await readFile(file))
  );
}

/** Writes the files, or none if any would be replaced. An identical exposure file from an earlier `init` is reused. */
async function writeNew(cycle: string, contents: Map<string, Buffer | string>): Promise<void> {
  const [missing, taken] = [new Map(contents), [] as string[]];
  for (const [file, content] of contents) {
    if (!(await exists(file))) continue;
    if (file !== cycle && (await holds(file, content))) missing.delete(file);
    else taken.push(file);
  }
  if (taken.length > 0) {
    const advice = `Name a new folder, as in: perilflow init ${path.join('next', path.basename(cycle))}`;
    throw new UserError(`Nothing was written, because it would replace ${taken.join(', ')}. ${advice}`);
  }
  await mkdir(path.dirname(cycle), { recursive: true });
  for (const [file, content] of missing) await writeFile(file, content, { flag: 'wx' });
}

export async function init(file: string, { json }: { json?: boolean }): Promise<void> {
  const contents = new Map([[file, await starterFor(file)]]);
  for (const name of Object.values(EXPOSURE_FILES)) {
    contents.set(
      path.join(path.dirname(file), name),
      await readFile(path.join(PACKAGE_ROOT, 'examples', 'data', name)),
    );
  }
  await writeNew(file, contents).catch((error: NodeJS.ErrnoException) => {
    throw error.syscall ? new UserError(`${file} and its files could not be written: ${error.message}`) : error;
  });

  const [, ...files] = contents.keys();
  if (json) return printJson({ cycle: file, files });
  const argument = /\s/.test(file) ? `"${file}"` : file;
  console.log(`${file} is a cycle that runs on the sandbox, with ${files.join(' and ')}.

  perilflow plan ${argument}   shows what it would do
  perilflow run ${argument}    runs it, while "perilflow serve" is running`);
}
