import { decodeLoosely, encodingOf, garbledTextMessage, garbledTextPattern } from '../table/encoding';
import { ContentError } from '../table/findings';
import { readSlice, type WatchedFile } from '../table/source';
import { foldName, type Mapping } from './columns';
import { HOW_TO_SET } from './settings';
import type { TableRole } from './types';

const MAX_BYTES = 2 * 1024 * 1024;
const SECTIONS = new Map<string, TableRole>([
  ['accounts', 'accountsFile'],
  ['locations', 'locationsFile'],
  ['reinsurance', 'reinsuranceFile'],
]);

/** Reads a `.mff` file: sections such as `[accounts]` of `NAME=NAME` lines. */
export async function readMapping(file: WatchedFile, codePage?: string): Promise<Mapping> {
  if (file.bytes > MAX_BYTES) throw notAMapping('it is larger than 2 MB');
  const bytes = await readSlice(file, 0, MAX_BYTES);
  const encoding = encodingOf(bytes, codePage);
  const text = decodeLoosely(bytes, encoding);
  if (text.trim() === '') throw notAMapping('it is empty');
  if (/^(\{|\[\s*[{"\]])/.test(text.trim())) {
    throw notAMapping('it is JSON, such as the body of the legacy request that creates a mapping');
  }

  const mapping: Partial<Record<TableRole, Map<string, string[]>>> = {};
  let role: TableRole | undefined;
  for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
    const section = /^\[(.*)\]$/.exec(line.trim())?.[1];
    if (section !== undefined) role = SECTIONS.get(section.trim().toLowerCase());
    const [left, right] = line.split('=').map((name) => foldName(name.replaceAll('"', '').trim()));
    if (!role || !left || !right || /^[;#]/.test(left)) continue;
    if (garbledTextPattern(encoding)?.test(line)) {
      throw new ContentError('unclear-encoding', garbledTextMessage(encoding, HOW_TO_SET.encoding), {
        line: index + 1,
        value: line,
      });
    }
    const pairs = (mapping[role] ??= new Map<string, string[]>());
    const pair = (name: string, other: string) => pairs.get(name)?.push(other) ?? pairs.set(name, [other]);
    pair(left, right);
    pair(right, left);
  }
  if (!mapping.accountsFile && !mapping.locationsFile) {
    throw notAMapping('it has no NAME=NAME line under [accounts] or [locations]');
  }
  return mapping;
}

function notAMapping(cause: string): ContentError {
  const advice = 'Download the .mff from the application, or leave it out if the columns have their standard names.';
  return new ContentError('bad-mapping', `This is not a .mff mapping file: ${cause}. ${advice}`);
}
