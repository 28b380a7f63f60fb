import { quote } from '../../batch/problems';
import type { BatchSummary } from '../../batch/summary';
import { parseTime, TIME_ADVICE } from '../time';
import { badParameter, fieldNamed, type Field, type Value } from './fields';

/** The vendor's `filter`, over batches in memory. */

type Test = (row: BatchSummary) => boolean;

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

const badFilter = (message: string, code?: string) => badParameter('filter', message, code);

const unquoted = (token: string) => (/^["']/.test(token) ? token.slice(1, -1) : token);
const unescaped = (text: string) => text.replace(/\\(.)/gs, '$1').toLowerCase();

function valueOf(text: string, kind: Field['kind']): Value {
  if (kind === 'text') return unescaped(text);
  const value = kind === 'time' ? parseTime(text) : Number(text.trim() || NaN);
  if (!Number.isNaN(value)) return value;
  throw badFilter(`${quote(text)} is not a ${kind}.${kind === 'time' ? ` ${TIME_ADVICE}` : ''}`);
}

/** Matches the pieces between the stars in turn. A regular expression would let a caller cause endless backtracking. */
function like(pattern: string): (text: string) => boolean {
  const pieces = [''];
  for (const [part] of pattern.matchAll(/\\.|./gs)) {
    if (part === '*') pieces.push('');
    else pieces[pieces.length - 1] += unescaped(part);
  }
  const [first = '', ...middle] = pieces;
  const last = middle.pop();
  return (text) => {
    if (last === undefined) return text === first;
    if (!text.startsWith(first)) return false;
    let at = first.length;
    for (const piece of middle) {
      at = text.indexOf(piece, at);
      if (at < 0) return false;
      at += piece.length;
    }
    return text.length - last.length >= at && text.endsWith(last);
  };
}

class FilterReader {
  private readonly tokens: string[] = [];
  private at = 0;

  constructor(text: string) {
    for (let at = 0; at < text.length; at = TOKEN.lastIndex) {
      TOKEN.lastIndex = at;
      const token = TOKEN.exec(text)?.[1];
      if (token === undefined) throw badFilter(`It cannot be read from ${quote(text.slice(at).trim())} on.`);
      this.tokens.push(token);
    }
  }

  readAll(): Test {
    const test = this.either(0);
    if (this.at < this.tokens.length) this.expected('AND or OR');
    return test;
  }

  private either(depth: number): Test {
    const choices: Test[][] = [];
    do {
      const terms = [this.term(depth)];
      while (this.take('AND')) terms.push(this.term(depth));
      choices.push(terms);
    } while (this.take('OR'));
    return (row) => choices.some((terms) => terms.every((term) => term(row)));
  }

  private term(depth: number): Test {
    if (depth > MOST_DEPTH) throw badFilter('It is nested too deeply.');
    if (this.take('(')) return this.closed(this.either(depth + 1));
    const { read, kind } = fieldNamed(this.word('a field'), 'filter');
    const value = () => valueOf(unquoted(this.word('a value')), kind);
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

  private closed(test: Test): Test {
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

export function readFilter(text: string | undefined): Test {
  if (!text?.trim()) return () => true;
  if (text.length > MOST_CHARACTERS) throw badFilter(`It has over ${MOST_CHARACTERS} characters.`, 'CLIENT-035');
  return new FilterReader(text).readAll();
}
