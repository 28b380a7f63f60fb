import { parseTree, printParseErrorCode, visit, type Node } from 'jsonc-parser';
import type { Json, JsonObject, JsonPath } from '../batch/json';
import { LIMITS } from '../batch/limits';
import { CODES, quote } from '../batch/problems';
import { UNQUOTED_MARK } from '../batch/variables/syntax';
import { Repeats } from './repeats';
import { setField, TextFault, tooDeep, VARIABLE, type Parsed } from './source';

const OPTIONS = { allowTrailingComma: true };
/** Text that is copied from a web page is indented with these. */
const ODD_SPACE = /[\u00a0\u2000-\u200b\u202f\u3000\ufeff]/;
const TOKEN = new RegExp(String.raw`["\\\n]|//|/\*|\*/|(?=\{\{)|${ODD_SPACE.source}`, 'g');
const VARIABLE_HERE = new RegExp(VARIABLE, 'y');

const SYNTAX_MESSAGES: Record<ReturnType<typeof printParseErrorCode>, string> = {
  InvalidSymbol: 'This is not JSON. Text needs straight double quotes round it.',
  InvalidNumberFormat: 'This is not a number.',
  PropertyNameExpected: 'A field name in double quotes is expected here.',
  ValueExpected: 'A value is expected here.',
  ColonExpected: 'A colon is missing before this.',
  CommaExpected: 'A comma is missing before this.',
  CloseBraceExpected: 'A closing } is missing.',
  CloseBracketExpected: 'A closing ] is missing.',
  EndOfFileExpected: 'The request has ended, but the text goes on. Give one document, and check the braces above.',
  InvalidCommentToken: 'A comment cannot stand here.',
  UnexpectedEndOfComment: 'This comment is not closed with */.',
  UnexpectedEndOfString: 'This text is not closed with a double quote on its line.',
  UnexpectedEndOfNumber: 'This number is not complete.',
  InvalidUnicode: 'In this text, \\u is not followed by four hex digits. Write a backslash as \\\\.',
  InvalidEscapeCharacter: 'This text holds a lone backslash. Write it as \\\\, or use / in a path.',
  InvalidCharacter: 'This text holds a tab or another control character. Write a tab as \\t.',
  '<unknown ParseErrorCode>': 'This is not JSON.',
};

const CLOSERS: Record<string, string> = { '"': '"', '//': '\n', '/*': '*/' };

/** Replaces each unquoted variable with a JSON string of the same length, so that offsets stay the same. */
function maskVariables(text: string): { masked: string; variables: Map<number, string> } {
  const variables = new Map<number, string>();
  if (!text.includes('{{') && !ODD_SPACE.test(text)) return { masked: text, variables };
  const parts: string[] = [];
  let copied = 0;
  const replace = (at: number, mask: string) => {
    parts.push(text.slice(copied, at), mask);
    copied = TOKEN.lastIndex = at + mask.length;
  };
  let closer: string | undefined;
  TOKEN.lastIndex = 0;
  for (let match; (match = TOKEN.exec(text));) {
    const { 0: token, index } = match;
    // Stepping one character at a time finds the `*/` of `/*/ ... /*/`, and the `{{` of `{{{`.
    TOKEN.lastIndex = index + (token === (closer ?? '/*') ? token.length : 1);
    if (closer !== undefined) {
      if (token === closer) closer = undefined;
      else if (token === '\\' && closer === '"') TOKEN.lastIndex++;
    } else if (token === '') {
      VARIABLE_HERE.lastIndex = index;
      const inner = VARIABLE_HERE.exec(text)?.[0].slice(2, -2);
      if (inner === undefined) continue;
      variables.set(index, `{{${inner.trim().startsWith('$') ? '' : UNQUOTED_MARK}${inner}}}`);
      replace(index, `"${' '.repeat(inner.length + 2)}"`);
    } else if (ODD_SPACE.test(token)) replace(index, ' ');
    else closer = CLOSERS[token];
  }
  return { masked: parts.join('') + text.slice(copied), variables };
}

const significantDigits = (number: string) => number.replace(/e.*|\D/gi, '').replace(/^0+|(?<!0)0+$/g, '');

/**
 * Whether a number loses digits when it is parsed. Asked only of numbers that come out as 0 or beyond the safe
 * integers.
 */
function wouldChange(value: number, written: string): boolean {
  return significantDigits(written) !== significantDigits(String(value)) || !Number.isFinite(value);
}

function offsetIn(tree: Node | undefined, path: JsonPath): number | undefined {
  let [node, offset] = [tree, tree?.offset];
  for (const key of path) {
    const isIndex = node?.type === 'array' && typeof key === 'number';
    const child = isIndex
      ? node?.children?.[key]
      : node?.children?.findLast((field) => field.type === 'property' && field.children?.[0]?.value === String(key));
    if (!child) break;
    [node, offset] = [isIndex ? child : child.children?.[1], child.offset];
  }
  return offset;
}

export function readJson(text: string): Parsed {
  const { masked, variables } = maskVariables(text);
  const repeats = new Repeats();
  const top: Json[] = [];
  const open: (Json[] | JsonObject)[] = [];
  let parent: Json[] | JsonObject = top;
  let key = '';
  const add = (value: Json) => (Array.isArray(parent) ? void parent.push(value) : setField(parent, key, value));
  const begin = (container: Json[] | JsonObject, offset: number) => {
    if (open.length >= LIMITS.depth) throw tooDeep(offset);
    add(container);
    open.push(parent);
    parent = container;
  };
  const end = () => void (parent = open.pop() ?? top);

  visit(
    masked,
    {
      onObjectBegin: (offset) => begin({}, offset),
      onArrayBegin: (offset) => begin([], offset),
      onObjectEnd: end,
      onArrayEnd: end,
      onObjectProperty(name, offset, _length, _line, _column, path) {
        if (variables.has(offset)) throw new TextFault(SYNTAX_MESSAGES.PropertyNameExpected, offset);
        if (Object.hasOwn(parent, name)) repeats.note([...path(), name], offset);
        key = name;
      },
      onLiteralValue(value: Json, offset, length, _line, _column, path) {
        if (typeof value === 'number' && (value === 0 || Math.abs(value) > Number.MAX_SAFE_INTEGER)) {
          if (length === 1 && /\d/.test(text.charAt(offset + 1))) {
            throw new TextFault('A number cannot start with 0. Put it in quotes to keep it as text.', offset, path());
          }
          const written = text.slice(offset, offset + length);
          if (length > 1 && wouldChange(value, written)) {
            const message = `The number ${quote(written)} would become ${value}. Put it in quotes to keep it as text.`;
            throw new TextFault(message, offset, path(), CODES.invalid);
          }
        }
        add(variables.get(offset) ?? value);
      },
      onError(code, offset) {
        throw new TextFault(SYNTAX_MESSAGES[printParseErrorCode(code)], offset);
      },
    },
    OPTIONS,
  );

  let tree: Node | undefined;
  const offsetOf = (path: JsonPath) => offsetIn((tree ??= parseTree(masked, [], OPTIONS)), path);
  return { value: top[0] ?? null, offsetOf, repeats: repeats.paths };
}
