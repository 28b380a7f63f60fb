import type { Json } from '../batch/json';
import { VARIABLE } from './source';

/** Inside a variable, YAML's own signs are masked with Unicode noncharacters, so that it needs no quotes. */
const SIGNS = '{}[],:#';
const FIRST_MASK = 0xfdd0;
const MASKS = /[\ufdd0-\ufdd6]/g;

/** Text that is copied from a web page has no-break spaces where a line's indentation and first colon need spaces. */
function mendSpaces(text: string): string {
  if (!text.includes('\u00a0')) return text;
  return text.replace(/^[ \u00a0-]*(?:\w[\w-]*:[ \u00a0]+)?/gm, (start) => start.replaceAll('\u00a0', ' '));
}

export const mask = (text: string): string =>
  mendSpaces(text).replace(new RegExp(VARIABLE, 'g'), (variable) =>
    variable.replace(/[{}[\],:#]/g, (sign) => String.fromCharCode(FIRST_MASK + SIGNS.indexOf(sign))),
  );
export const unmask = (text: string): string =>
  text.replace(MASKS, (masked) => SIGNS.charAt(masked.charCodeAt(0) - FIRST_MASK));

/** Characters that a request may not hold: the masks, written out or escaped, and NUL, which shows a binary file. */
export const RESERVED = /[\ufdd0-\ufdd6]|\\(u|U0000)[fF][dD][dD][0-6]|\0/;

/** What a value without quotes means. It is a number only if that prints back as typed: `25.0` and `01234` are text. */
export function plainValue(text: string): Json {
  if (/^(true|True|TRUE|false|False|FALSE)$/.test(text)) return text.toLowerCase() === 'true';
  if (/^(|~|null|Null|NULL)$/.test(text)) return null;
  if (!/^-?\d+(\.\d+)?$/.test(text)) return text;
  const number = Number(text);
  return String(number) === text && Math.abs(number) <= Number.MAX_SAFE_INTEGER ? number : text;
}
