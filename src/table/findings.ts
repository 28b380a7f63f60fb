import type { Example, ProblemGroup } from './types';

const MAX_EXAMPLES = 5;
const MAX_GROUPS = 40;
const MAX_VALUE_LENGTH = 80;

export interface Place extends Partial<Example> {
  column?: string;
}

/** Content that stops a file from being read at all. A failing source stream is never one of these. */
export class ContentError extends Error {
  constructor(
    readonly code: string,
    message: string,
    readonly place: Place = {},
  ) {
    super(message);
  }
}

/** The problems or warnings of one file, grouped by code and column so that their size has a bound. */
export class Findings {
  private readonly byKey = new Map<string, ProblemGroup>();

  constructor(private readonly file: string) {}

  get groups(): ProblemGroup[] {
    return [...this.byKey.values()];
  }

  add(code: string, message: string, { column, line, value }: Place = {}, count = 1): void {
    let key = `${code} ${column ?? ''}`;
    if (!this.byKey.has(key) && this.byKey.size >= MAX_GROUPS) [key, column] = [`${code} `, undefined];
    let group = this.byKey.get(key);
    if (!group) {
      group = { code, message, file: this.file, ...(column && { column: shorten(column) }), count: 0, examples: [] };
      this.byKey.set(key, group);
    }
    group.count += count;
    if (line !== undefined && group.examples.length < MAX_EXAMPLES) {
      group.examples.push(value ? { line, value: shorten(value) } : { line });
    }
  }

  /** Adds findings that were held back until the whole file was read, under this code and message. */
  adopt(held: Findings, code: string, message: string): void {
    for (const group of held.groups) {
      const key = `${code} ${group.column ?? ''}`;
      const { count = 0, examples = [] } = this.byKey.get(key) ?? {};
      const first = [...examples, ...group.examples].sort((a, b) => a.line - b.line).slice(0, MAX_EXAMPLES);
      this.byKey.set(key, { ...group, code, message, count: count + group.count, examples: first });
    }
  }

  remove(code: string): void {
    for (const [key, group] of this.byKey) if (group.code === code) this.byKey.delete(key);
  }
}

/** What a normalised copy changes, each kind once, with a count and its first case. */
export class Changes {
  private readonly kinds = new Map<string, { count: number; first: string }>();

  note(kind: string, line?: number, from?: string, to?: string): void {
    const known = this.kinds.get(kind);
    if (known) {
      known.count++;
      return;
    }
    const values = [from, to].flatMap((text) => (text === undefined ? [] : quote(text))).join(' to ');
    this.kinds.set(kind, { count: 1, first: line === undefined ? '' : `line ${line}${values && `: ${values}`}` });
  }

  describe(): string[] {
    return [...this.kinds].map(([kind, { count, first }]) =>
      first ? `${kind} (${count > 1 ? `${formatCount(count)} times, first on ` : ''}${first})` : kind,
    );
  }
}

/** Everything that reading one table has to say. */
export class Report {
  readonly problems: Findings;
  readonly warnings: Findings;
  readonly changes = new Changes();

  constructor(readonly file: string) {
    this.problems = new Findings(file);
    this.warnings = new Findings(file);
  }

  /** Records bad content as a problem, and rethrows anything else. */
  refuse(error: unknown): void {
    if (!(error instanceof ContentError)) throw error;
    this.problems.add(error.code, error.message, error.place);
  }
}

function shorten(text: string): string {
  return text.length > MAX_VALUE_LENGTH ? `${text.slice(0, MAX_VALUE_LENGTH).replace(/\p{Cs}$/u, '')}…` : text;
}

export function quote(text: string): string {
  return `"${harmless(shorten(text))}"`;
}

export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** Spells out the characters that could move a terminal's cursor or reorder its text. */
export function harmless(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** One line for each group: the file, the column, the cause, and where it occurs. */
export function describeProblems(groups: ProblemGroup[]): string[] {
  return groups.map(({ file, column, message, count, examples }) => {
    const places = examples.map(({ line, value }) => `line ${line}${value === undefined ? '' : ` "${value}"`}`);
    if (places.length > 0 && count > places.length) places.push(`... (${formatCount(count)} in all)`);
    const where = places.length > 0 ? ` See ${places.join(', ')}.` : '';
    return harmless(`${file}${column ? `, column ${column}` : ''}: ${message}${where}`);
  });
}
