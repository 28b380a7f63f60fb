import { extname } from 'node:path';
import { isWorkbook } from '../../cycle';
import type { TextFormat } from '../../text';
import { decodeText } from '../../text/decode';

/** By the file's name where that says, and otherwise by how it begins. */
export function formatOfFile(name: string, bytes: Uint8Array): TextFormat | 'workbook' {
  const extension = extname(name).toLowerCase();
  if (isWorkbook(bytes) || /^\.xls[xm]?$/.test(extension)) return 'workbook';
  if (/^\.ya?ml$/.test(extension)) return 'yaml';
  return /^\.jsonc?$/.test(extension) || /^\s*([{[]|\/[/*])/.test(decodeText(bytes).text) ? 'json' : 'yaml';
}
