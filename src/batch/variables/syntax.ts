/** Reads `{{...}}` in a string. Only this small grammar is accepted, so no part of a variable is ever run as code. */

export interface Comparison {
  field: string;
  equal: boolean;
  /** Compared as text, so that `11` and `'11'` are alike. It may hold `{{name}}` variables. */
  value: string;
}

export type Selector = { deep?: boolean } & (
  | { kind: 'field'; name: string }
  | { kind: 'index'; index: number }
  | { kind: 'all' }
  | { kind: 'filter'; comparisons: Comparison[] }
);

export type Variable = { text: string } & (
  | { source: 'name'; name: string; selectors: Selector[]; whole: string; unquoted: boolean }
  | { source: 'task'; label: string; member?: number; selectors: Selector[] }
  | { source: 'search'; selectors: Selector[] }
  | { source: 'invalid'; reason: string }
);

export type Part = string | Variable;

/** Stands before a name that was written without quotes in JSON, where Postman makes the text `31` a number. */
export const UNQUOTED_MARK = '=';

const QUOTED = String.raw`'(?:\\.|[^'\\]){0,500}'|"(?:\\.|[^"\\]){0,500}"`;
const OUTPUT_PATH = String.raw`\s{0,20}\$(?:${QUOTED}|[^'"{}]){0,1000}`;
const UNCLOSED = String.raw`\s{0,20}\$[^}]{0,100}\}?|[\w.]{1,100}\}`;
const VARIABLE = new RegExp(String.raw`\{\{(?:(${OUTPUT_PATH}|[^{}]{1,200})\}\}|${UNCLOSED})`, 'g');

const FIELD = String.raw`[\p{L}\p{N}_-]+(?: [\p{L}\p{N}_-]+)*`;
const SELECTOR = new RegExp(
  String.raw`\s*(?:(\.{1,2})\s*)?(?:(${FIELD})|\*|\[\s*(?:\*|(\d{1,9})|(${QUOTED})|\?\s*\(((?:${QUOTED}|[^'"()])*)\))\s*\])`,
  'uy',
);
const COMPARISON = new RegExp(
  String.raw`\s*@(?:\.([\p{L}\p{N}_-]+)|\[(${QUOTED})\])\s*(===?|!==?)\s*(${QUOTED}|-?\d+(?:\.\d+)?|true|false)\s*(?:&&(?!\s*$)|$)`,
  'uy',
);
// A label may hold dots and spaces, so it runs up to `.output`.
const TASK_OUTPUT = new RegExp(
  String.raw`^\$\s*(?:\.?\[(${QUOTED})\]|\.(.{1,120}?))(?:\[(\d{1,9}|\*)\])?\s{0,20}(?:\.\s*output|\.?\[['"]output['"]\])(?=$|[\s.[])`,
  'u',
);

const unquote = (text: string): string => (/^['"]/.test(text) ? text.slice(1, -1).replace(/\\(.)/g, '$1') : text);

/** Matches `pattern` again and again up to the end of the text, or gives nothing. */
function readAll<Item>(text: string, pattern: RegExp, read: (match: RegExpExecArray) => Item | undefined) {
  const items: Item[] = [];
  for (let at = 0; at < text.length;) {
    pattern.lastIndex = at;
    const match = pattern.exec(text);
    const item = match && read(match);
    if (!match || !item) return undefined;
    items.push(item);
    at += match[0].length;
  }
  return items;
}

function readComparison([, field, quotedField = '', operator = '', value = '']: RegExpExecArray): Comparison {
  return { field: field ?? unquote(quotedField), equal: operator.startsWith('='), value: unquote(value) };
}

function readSelector([, dots, name, index, quotedName, filter]: RegExpExecArray): Selector | undefined {
  // One dot before a bracket, as the vendor writes it, adds nothing. Only two dots search in depth.
  const deep = dots === '..';
  if (name !== undefined) return dots ? { kind: 'field', name, deep } : undefined;
  if (quotedName !== undefined) return { kind: 'field', name: unquote(quotedName), deep };
  if (index !== undefined) return { kind: 'index', index: Number(index), deep };
  if (filter === undefined) return { kind: 'all', deep };
  const comparisons = readAll(filter, COMPARISON, readComparison);
  return comparisons?.length ? { kind: 'filter', comparisons, deep } : undefined;
}

function readVariable(inner: string): Variable {
  const unquoted = inner.startsWith(UNQUOTED_MARK);
  const path = (unquoted ? inner.slice(1) : inner).trim();
  const text = `{{${path}}}`;
  const selectorsOf = (rest: string) => readAll(rest, SELECTOR, readSelector);
  if (!path.startsWith('$')) {
    const [name = ''] = path.split(/[.[]/);
    const selectors = selectorsOf(path.slice(name.length));
    return { text, source: 'name', name: selectors ? name : path, selectors: selectors ?? [], whole: path, unquoted };
  }
  const task = path.startsWith('$..') ? undefined : TASK_OUTPUT.exec(path);
  if (task === null) {
    return { text, source: 'invalid', reason: 'it must start like {{$.label.output or like {{$..[?(' };
  }
  const selectors = selectorsOf(path.slice(task ? task[0].length : 1));
  if (!selectors) {
    const reason = "it may hold only fields, [0], [*] and filters such as [?(@.label == 'a1')]";
    return { text, source: 'invalid', reason };
  }
  if (!task) return { text, source: 'search', selectors };
  const [, quotedLabel, plainLabel = '', member] = task;
  const label = quotedLabel === undefined ? plainLabel.trim() : unquote(quotedLabel);
  if (member === '*') return { text, source: 'task', label, selectors: [{ kind: 'all' }, ...selectors] };
  return { text, source: 'task', label, selectors, ...(member !== undefined && { member: Number(member) }) };
}

function split(template: string): Part[] {
  const parts: Part[] = [];
  let end = 0;
  for (const match of template.matchAll(VARIABLE)) {
    const [text, inner] = match;
    if (match.index > end) parts.push(template.slice(end, match.index));
    parts.push(inner ? readVariable(inner) : { text, source: 'invalid', reason: 'it is not closed with }}' });
    end = match.index + text.length;
  }
  if (end < template.length) parts.push(template.slice(end));
  return parts;
}

const MOST_REMEMBERED = 2000;
const remembered = new Map<string, readonly Part[]>();

/** Splits a string into its text and its variables. Cached, since the items of a `forEach` repeat the same strings. */
export function parseTemplate(template: string): readonly Part[] {
  if (!template.includes('{{')) return template ? [template] : [];
  if (remembered.size >= MOST_REMEMBERED) remembered.clear();
  const parts = remembered.get(template) ?? split(template);
  remembered.set(template, parts);
  return parts;
}

export function isVariable(part: Part): part is Variable {
  return typeof part !== 'string';
}

/** The variable that a string consists of, stray spaces apart. */
export function soleVariable(template: string): Variable | undefined {
  const text = template.trim();
  const [first, second] = text.startsWith('{{') ? parseTemplate(text) : [];
  return first !== undefined && isVariable(first) && second === undefined ? first : undefined;
}

/** Puts an id in the place of each variable that is still to be filled, so that the rest can be judged. */
export function withStandInIds(template: string): string {
  return parseTemplate(template)
    .map((part) => (isVariable(part) ? '1' : part))
    .join('');
}

/** Rewrites the text between a string's variables, and leaves the variables as they are. */
export function mapText(template: string, change: (text: string) => string): string {
  return parseTemplate(template)
    .map((part) => (isVariable(part) ? part.text : change(part)))
    .join('');
}
