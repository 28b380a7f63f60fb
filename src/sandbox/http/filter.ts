import { refuse } from '../refusal';

type Value = string | number | undefined;
/** The fields that a list can be filtered and sorted by. */
export type Fields<Item> = Record<string, (item: Item) => Value>;
type Test<Item> = (item: Item) => boolean;

/** Tags are searched with single quotes, and all else with double ones. */
const QUOTES = {
  double: { text: /"(?:[^"\\]|\\.)*"/, escape: /\\(.)/g },
  single: { text: /'(?:[^']|'')*'/, escape: /'(')/g },
};
export type Quotes = keyof typeof QUOTES;
const MAX_DEPTH = 32;
const COMPARISONS = new Map<string, (order: number) => boolean>([
  ['=', (order) => order === 0],
  ['!=', (order) => order !== 0],
  ['<', (order) => order < 0],
  ['>', (order) => order > 0],
  ['<=', (order) => order <= 0],
  ['>=', (order) => order >= 0],
]);

export function compare(left: Value = '', right: Value = ''): number {
  const other = typeof left === 'number' ? Number(right) : String(right);
  return left < other ? -1 : left === other ? 0 : 1;
}

export function fieldNamed<Item>(fields: Fields<Item>, name: string): (item: Item) => Value {
  const found = Object.entries(fields).find(([known]) => known.toLowerCase() === name.toLowerCase());
  return (
    found?.[1] ?? refuse('CLIENT-027', `This list has no field "${name}". It has ${Object.keys(fields).join(', ')}.`)
  );
}

function isLike(text: string, pattern: string): boolean {
  const [first = '', ...pieces] = pattern.split('*');
  const last = pieces.pop();
  if (last === undefined) return text === first;
  let position = text.startsWith(first) ? first.length : Infinity;
  for (const piece of pieces) {
    const found = position > text.length ? -1 : text.indexOf(piece, position);
    position = found < 0 ? Infinity : found + piece.length;
  }
  return text.endsWith(last) && position <= text.length - last.length;
}

export function parseFilter<Item>(filter: string, fields: Fields<Item>, quotes: Quotes = 'double'): Test<Item> {
  const { text: quoted, escape } = QUOTES[quotes];
  const matches = [...filter.matchAll(new RegExp(`\\s*(${quoted.source}|!=|<=|>=|[=<>(),]|[\\w.:-]+)`, 'gy'))];
  const tokens = matches.map((match) => match[1] ?? '');
  const bad = (problem: string): never => refuse('CLIENT-027', `Bad filter: ${problem}.`);
  const unread = filter.slice(matches.reduce((length, [text]) => length + text.length, 0)).trim();
  if (unread) bad(`cannot read ${unread.slice(0, 40)}`);

  const next = (): string => tokens.shift() ?? bad('it ends too early');
  const take = (word: string): boolean => tokens[0]?.toUpperCase() === word && next() !== '';
  const expect = (word: string): boolean => take(word) || bad(`expected ${word}`);
  const literal = (): string => {
    const token = next();
    if (quoted.test(token)) return token.slice(1, -1).replace(escape, '$1');
    if (/^(true|false)$/i.test(token)) return token.toLowerCase();
    return /^-?\d[\w.:-]*$/.test(token) ? token : bad(`put ${quotes} quotes round ${token}`);
  };
  const series = <Part>(separator: string, part: () => Part): Part[] => {
    const parts = [part()];
    while (take(separator)) parts.push(part());
    return parts;
  };

  function condition(depth: number): Test<Item> {
    if (take('(')) {
      const inner = depth < MAX_DEPTH ? alternatives(depth + 1) : bad('too many brackets');
      expect(')');
      return inner;
    }
    const field = fieldNamed(fields, next());
    if (take('IS')) {
      const hasValue = take('NOT');
      expect('NULL');
      return (item) => ((field(item) ?? '') !== '') === hasValue;
    }
    const negated = take('NOT');
    if (take('IN')) {
      expect('(');
      const values = new Set(series(',', literal));
      expect(')');
      return (item) => values.has(String(field(item) ?? '')) !== negated;
    }
    if (take('LIKE')) {
      const pattern = literal().toLowerCase();
      return (item) => isLike(String(field(item) ?? '').toLowerCase(), pattern) !== negated;
    }
    const holds = (negated ? undefined : COMPARISONS.get(next())) ?? bad('expected an operator');
    const value = literal();
    return (item) => holds(compare(field(item), value));
  }

  function alternatives(depth: number): Test<Item> {
    const groups = series('OR', () => series('AND', () => condition(depth)));
    return (item) => groups.some((tests) => tests.every((test) => test(item)));
  }

  const test = alternatives(0);
  return tokens.length > 0 ? bad(`unexpected ${next()}`) : test;
}
