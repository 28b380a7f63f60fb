import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { UserError } from '../user-error';
import type * as parser from './parse';

/** Never `.env`: one that another program left here could turn a rehearsal into paid jobs. */
const FILE_NAME = 'perilflow.env';

function readIfThere(file: string): Buffer | undefined {
  try {
    return readFileSync(file);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT') return undefined;
    throw new UserError(`${file} cannot be read (${code === 'EISDIR' ? 'it is a folder' : code}).`);
  }
}

/**
 * A blank variable counts as set, so that it can switch a line of the file off. Proxy variables count in lower case
 * too.
 */
const isInEnvironment = (name: string): boolean =>
  name in process.env || (name.endsWith('_PROXY') && name.toLowerCase() in process.env);

/** Adds the settings of the working folder's file to the environment. Gives a line that says so, if there is a file. */
export function applySettingsFile(): string | undefined {
  const file = path.resolve(FILE_NAME);
  const bytes = readIfThere(file);
  if (!bytes) {
    // Notepad adds the ending, and Explorer hides it.
    if (existsSync(`${file}.txt`)) console.error(`${file}.txt is not read. Rename it to ${FILE_NAME}, without .txt.`);
    return undefined;
  }
  const { settings, errors, warnings } = (require('./parse') as typeof parser).parseSettings(bytes);
  const placed = ({ line, message }: parser.Remark) => `${file}, line ${line}: ${message}`;
  if (errors.length > 0) throw new UserError(errors.map(placed).join('\n'));
  for (const warning of warnings) console.error(placed(warning));

  const overridden = [...settings.keys()].filter(isInEnvironment);
  for (const [name, value] of settings) if (!overridden.includes(name)) process.env[name] = value;
  const exceptions = overridden.length > 0 ? ` The environment overrides its ${overridden.join(', ')}.` : '';
  return `Read settings from ${file}.${exceptions}`;
}
