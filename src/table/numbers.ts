import type { DecimalMark } from './types';

/** The plain spelling (no grouping, a decimal point) that a text has under each mark with which it is a number. */
export type NumberReadings = Partial<Record<DecimalMark, string>>;

const MAX_LENGTH = 60;
const SIGN_OF_MONEY = /^(-?)[$€£¥] ?| ?[$€£¥]$/;

/** Groups are of three digits, or of two in the Indian style, and one separator serves throughout. */
function pattern(mark: string, separators: string): RegExp {
  const grouped = `[1-9]\\d{0,2}([${separators}])(?:(?:\\d{3}\\2)*|(?:\\d\\d\\2)+)\\d{3}`;
  return new RegExp(`^(${grouped}|\\d*)(?:[${mark}](\\d*))?([eE][+-]?\\d{1,3})?$`);
}

const PATTERNS = { '.': pattern('.', ", '"), ',': pattern(',', ". '") };

/** `small` is for coordinates and percentages, which never reach a thousand and so are never grouped. */
export function readNumber(text: string, small: boolean): NumberReadings {
  if (text.length > MAX_LENGTH) return {};
  let body = /^[\d.,]+$/.test(text) ? text : withoutDressing(text);
  // Accounting formats show zero as a dash.
  if (body === '-' && !small) body = '0';
  const sign = body.startsWith('-') ? '-' : '';
  const digits = body.slice(sign.length);
  const under = (mark: DecimalMark) => {
    const [, whole = '', separator, fraction = '', exponent = ''] = PATTERNS[mark].exec(digits) ?? [];
    if ((whole === '' && fraction === '') || (separator && (small || exponent))) return undefined;
    const plain = `${sign}${separator ? whole.replaceAll(separator, '') : whole}${fraction && '.'}${fraction}${exponent}`;
    return Number.isFinite(Number(plain)) ? plain : undefined;
  };
  return { '.': under('.'), ',': under(',') };
}

/** Strips currency signs and odd spaces, and turns `(5)` and `5-` into `-5`. */
function withoutDressing(text: string): string {
  return text
    .replace(/[！-～]/g, (wide) => wide.normalize('NFKC'))
    .replace(/\s+/g, ' ')
    .replace(/[−–]/g, '-')
    .replaceAll('’', "'")
    .replace(SIGN_OF_MONEY, '$1')
    .replace(/^\((.+)\)$|^(.+)-$/, '-$1$2')
    .replace(SIGN_OF_MONEY, '$1')
    .replace(/^\+(?=\d)/, '');
}
