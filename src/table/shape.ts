/** The kinds of character in a cell, as bits. One cheap look lets most cells skip every regular expression. */
export const DIGITS = 1;
export const CAPITALS = 2;
const OTHER = 4;
/** Padding, a delimiter, a quotation mark, or anything but printable ASCII. */
export const UNUSUAL = 8;

const SPACE = 32;
const SHAPES = Uint8Array.from({ length: 128 }, (_, code) => {
  const character = String.fromCharCode(code);
  if (/\d/.test(character)) return DIGITS;
  if (/[A-Z]/.test(character)) return CAPITALS;
  return /[\p{Cc},;"]/u.test(character) ? UNUSUAL : OTHER;
});

/** 0 for an empty cell. */
export function shapeOf(cell: string): number {
  const last = cell.length - 1;
  let shape = 0;
  for (let at = 0; at <= last; at++) {
    const code = cell.charCodeAt(at);
    shape |= code > 127 || (code === SPACE && (at === 0 || at === last)) ? UNUSUAL : (SHAPES[code] ?? UNUSUAL);
  }
  return shape;
}

/** Text without padding, in which each run of control characters (line breaks and tabs too) is one space. */
export function tidy(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ').replace(/^[\s\u200b]+|(?<![\s\u200b])[\s\u200b]+$/g, '');
}
