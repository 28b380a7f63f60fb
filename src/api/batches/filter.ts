import { quote, suggest } from '../../batch/problems';
import { Refused } from '../http/refusal';

/** The vendor's `filter` and `sort`, over rows in memory. Field names and texts ignore case. */

export type Fields<Row> = Record<string, { read: (row: Row) => string | number | undefined; kind?: 'number' | 'time' }>;
type Test<Row> = (row: Row) => boolean;
type Value = string | number;

const TOKEN = /\s*("(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|[<>!]=|<>|[=<>(),]|[^\s"'=<>!(),]+)\s*/y;
const MOST_CHARACTERS = 8000;
const MOST_DEPTH = 32;

const COMPARISONS: Record<string, (own: Value, given: Value) => boolean> = {
  '=': (own, given) => own === given,
  '!=': (own, given) => own !== given,
  '<>': (own, given) => own !== given,
  '<': (own, given) => own < given,
  '>': (own, given) => own > given,
  '<=': (own, given) => own <= given,
  '>=': (own, given) => own >= given,
};

const badFilter = (message: string, path = 'filter', code = 'CLIENT-027') =>
  new Refused(400, code, `${path}: ${message}`, [{ code, message, path }]);

function fieldNamed<Row>(name: string, fields: Fields<Row>, parameter: string) {
  const known = Object.keys(fields);
  const field = fields[known.find((one) => one.toLowerCase() === name.toLowerCase()) ?? ''];
  if (!field) throw badFilter(`There is no field ${quote(name)}.${suggest(name, known)}`, parameter);
  const read = (row: Row): Value | undefined => {
    const value = field.read(row);
    return typeof value === 'string' ? value.toLowerCase() : value;
  };
  return { read, kind: field.kind };
}

const unquoted = (token: string) => (/^["']/.test(token) ? token.slice(1, -1) : token);
const unescaped = (text: string) => text.replace(/\\(.)/gs, '$1').toLowerCase();

/** Looks for the pieces between the stars in turn. A regular expression could be made to take for ever. */
function like(pattern: string): (text: string) => boolean {
  const pieces = [''];
  for (const [part] of pattern.matchAll(/\\.|./gs)) {
    if (part === '*') pieces.push('');
    else pieces[pieces.length - 1] += unescaped(part);
  }
  const [first = '', ...middle] = pieces;
  const last = middle.pop();
  return (text) => {
    if (last === undefined || !text.startsWith(first)) return last === undefined && text === first;
    let at = first.length;
    for (const piece of middle) {
      at = text.indexOf(piece, at);
      if (at < 0) return false;
      at += piece.length;
    }
    return text.length - last.length >= at && text.endsWith(last);
  };
}

class FilterReader<Row> {
  private readonly tokens: string[] = [];
  private at = 0;

  constructor(
    text: string,
    private readonly fields: Fields<Row>,
  ) {
    for (let at = 0; at < text.length; at = TOKEN.lastIndex) {
      TOKEN.lastIndex = at;
      const token = TOKEN.exec(text)?.[1];
      if (token === undefined) throw badFilter(`It cannot be read from ${quote(text.slice(at).trim())} on.`);
      this.tokens.push(token);
    }
  }

  readAll(): Test<Row> {
    const test = this.either(0);
    if (this.at < this.tokens.length) this.expected('AND or OR');
    return test;
  }

  private either(depth: number): Test<Row> {
    const choices: Test<Row>[][] = [];
    do {
      const terms = [this.term(depth)];
      while (this.take('AND')) terms.push(this.term(depth));
      choices.push(terms);
    } while (this.take('OR'));
    return (row) => choices.some((terms) => terms.every((term) => term(row)));
  }

  private term(depth: number): Test<Row> {
    if (depth > MOST_DEPTH) throw badFilter('It is nested too deeply.');
    if (this.take('(')) return this.closed(this.either(depth + 1));
    const { read, kind } = fieldNamed(this.word('a field'), this.fields, 'filter');
    const value = (): Value => {
      const text = unquoted(this.word('a value'));
      const parsed = kind === 'time' ? Date.parse(text) : kind === 'number' ? Number(text || NaN) : unescaped(text);
      if (Number.isNaN(parsed)) throw badFilter(`${quote(text)} is not a ${kind}.`);
      return parsed;
    };
    const negated = this.take('NOT');
    if (this.take('LIKE')) {
      const matches = like(unquoted(this.word('a pattern')));
      return (row) => matches(String(read(row) ?? '')) !== negated;
    }
    if (this.take('IN')) {
      if (!this.take('(')) this.expected('(');
      const values = new Set<Value | undefined>([value()]);
      while (this.take(',')) values.add(value());
      return this.closed((row) => values.has(read(row)) !== negated);
    }
    const operator = negated ? undefined : Object.keys(COMPARISONS).find((one) => this.take(one));
    const compare = COMPARISONS[operator ?? ''] ?? this.expected(negated ? 'LIKE or IN' : '=, !=, <, >, LIKE or IN');
    const given = value();
    return (row) => {
      const own = read(row);
      return own === undefined ? operator === '!=' || operator === '<>' : compare(own, given);
    };
  }

  private closed(test: Test<Row>): Test<Row> {
    return this.take(')') ? test : this.expected(')');
  }

  private word(what: string): string {
    const token = this.tokens[this.at];
    if (token === undefined || /^[=<>!(),]/.test(token)) return this.expected(what);
    this.at++;
    return token;
  }

  private take(token: string): boolean {
    const isNext = this.tokens[this.at]?.toUpperCase() === token;
    if (isNext) this.at++;
    return isNext;
  }

  private expected(what: string): never {
    const found = this.tokens[this.at];
    throw badFilter(`It needs ${what} ${found === undefined ? 'at its end' : `in place of ${quote(found)}`}.`);
  }
}

export function readFilter<Row>(text: string | undefined, fields: Fields<Row>): Test<Row> {
  if (!text?.trim()) return () => true;
  if (text.length > MOST_CHARACTERS)
    throw badFilter(`It has over ${MOST_CHARACTERS} characters.`, 'filter', 'CLIENT-035');
  return new FilterReader(text, fields).readAll();
}

/** Rows without a value come last. */
export function readSort<Row>(text: string, fields: Fields<Row>, parameter = 'sort'): (a: Row, b: Row) => number {
  if (text.includes(',')) throw badFilter('Sort by one field.', parameter, 'CLIENT-028');
  const [, name, direction = ''] = /^(\S+)(?:\s+(ASC|DESC))?$/i.exec(text.trim()) ?? [];
  if (name === undefined) throw badFilter('Give a field, and then ASC or DESC.', parameter);
  const { read } = fieldNamed(name, fields, parameter);
  const sign = direction.toUpperCase() === 'DESC' ? -1 : 1;
  return (a, b) => {
    const [one, other] = [read(a), read(b)];
    if (one === undefined || other === undefined) return Number(one === undefined) - Number(other === undefined);
    return sign * (Number(one > other) - Number(one < other));
  };
}
