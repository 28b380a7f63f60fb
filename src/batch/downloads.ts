import { CATALOGUE, type OperationId } from './catalogue';
import type { Task } from './graph/task';
import { textAt, type Json } from './json';
import { CODES, type Problem } from './problems';
import type { TaskState } from './state';

/** The rules of `download: true`. */

/** What a task's output says of its file, under `download`. */
export type Download = { name: string; bytes: number; sha256: string };

/** Runs in place of the operation's own `after` step. No operation that gives a file has one. */
export const DOWNLOAD_STEP = {
  step: 'downloadFile',
  ifCutShort:
    'The job finished, but its file was not downloaded. A retry only downloads it. If its link is gone for good, ' +
    'name the task in "rerun".',
} as const;

export function checkGivesFile(operation: OperationId, body: Json): Problem[] {
  const refuse = (message: string) => [{ code: CODES.invalid, path: ['download'], message }];
  if (operation === 'fromOutput') return [];
  if (CATALOGUE[operation].yields !== 'download') return refuse('Only an export or a report gives a file to download.');
  const type = textAt(body, 'exportType')?.toUpperCase() ?? '';
  if (!/^\w+_DATABRIDGE$/.test(type)) return [];
  return refuse(`${type} writes to a server, and gives no file. For one, use ${type.replace('_DATABRIDGE', '')}.`);
}

/** Whether a task's job has finished, and only the download of its file is missing. */
export const lacksOnlyFile = ({ step }: Task, { job, output }: TaskState): boolean =>
  step.download === true && job !== undefined && output !== undefined && output.download === undefined;

const LONGEST_STEM = 50;
const LONGEST_EXTENSION = 10;
const WINDOWS_DEVICE = /^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)/i;

/** A name that every file system takes, and that can mean no folder, device, hidden file or option. */
export function safeFileName(wanted: string): string {
  const plain = wanted
    .normalize('NFC')
    .replace(/[<>:"/\\|?*\p{C}\p{Zl}\p{Zp}]/gu, '_')
    .replace(/^[\s.-]+/, '');
  const [extension = ''] = new RegExp(`(\\.tar)?\\.[a-z\\d]{1,${LONGEST_EXTENSION}}$`, 'i').exec(plain) ?? [];
  // File systems limit a name in bytes, and a character outside ASCII can take four.
  const isAscii = /^[ -~]*$/.test(plain);
  const stem = [...plain.slice(0, plain.length - extension.length)].slice(0, LONGEST_STEM * (isAscii ? 4 : 1));
  const name = (stem.join('') + extension).replace(/[\s.]+$/, '') || 'download';
  return WINDOWS_DEVICE.test(name) ? `_${name}` : name;
}
