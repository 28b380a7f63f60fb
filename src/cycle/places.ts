import type { JsonPath } from '../batch/json';
import { CODES, count, some, suggest, type Problem } from '../batch/problems';

/** Where something stands in a cycle. In a CSV list, `sheet` is the file's name. */
export interface Place {
  /** As it would be in the cycle's JSON. */
  path: JsonPath;
  /** In words, such as "Analyses!D4" or "line 12". */
  place: string;
  line?: number;
  column?: number;
  sheet?: string;
  cell?: string;
}

export interface Placed<T> {
  value: T;
  at: Place;
}

export interface CycleProblem extends Problem, Place {
  /** For UNKNOWN-FILE: the file's name, as it is written. */
  file?: string;
}

export const WHOLE_CYCLE: Place = { path: [], place: 'the cycle' };
export const UNKNOWN_FILE = 'UNKNOWN-FILE';

const MOST_NOTES = 1000;
/** Suggestions cost time in a long list, so only the first problems get one. */
const MOST_SUGGESTIONS = 200;

export function alsoAt(places: Place[]): string {
  const others = [...new Set(places.map(({ place }) => place))].slice(1);
  return others.length > 0 ? ` The same goes for ${some(others, 5)}.` : '';
}

/** The problems and warnings of one cycle. The same message at several places is reported once, with all of them. */
export class Notes {
  private readonly refusals = new Map<string, { code: string; file?: string; places: Place[] }>();
  private readonly cautions = new Map<string, Place[]>();
  private readonly suggestions = new Map<string, string>();

  /** Starts from a copy, so that compiling leaves a reading as it was. */
  constructor(earlier?: Notes) {
    for (const [message, one] of earlier?.refusals ?? []) {
      this.refusals.set(message, { ...one, places: [...one.places] });
    }
    for (const [message, places] of earlier?.cautions ?? []) this.cautions.set(message, [...places]);
  }

  refuse(at: Place, message: string, code: string = CODES.invalid, file?: string): undefined {
    const known = this.refusals.get(message);
    if (known) known.places.push(at);
    else this.refusals.set(message, { code, file, places: [at] });
    return undefined;
  }

  warn(at: Place, message: string): void {
    const known = this.cautions.get(message);
    if (known) known.push(at);
    else this.cautions.set(message, [at]);
  }

  suggest(word: string, choices: () => string[], among: string): string {
    const key = `${among} ${word}`;
    if (!this.suggestions.has(key) && this.suggestions.size < MOST_SUGGESTIONS) {
      this.suggestions.set(key, suggest(word, choices()));
    }
    return this.suggestions.get(key) ?? '';
  }

  get problems(): CycleProblem[] {
    const shown = [...this.refusals].slice(0, MOST_NOTES).map(([message, { code, file, places }]) => ({
      code,
      message: message + alsoAt(places),
      ...(places[0] ?? WHOLE_CYCLE),
      ...(file !== undefined && { file }),
    }));
    const unshown = this.refusals.size - shown.length;
    const more = { code: CODES.overLimit, message: `The cycle has ${count(unshown, 'more problem')}.`, ...WHOLE_CYCLE };
    return unshown > 0 ? [...shown, more] : shown;
  }

  get warnings(): string[] {
    return [...this.cautions]
      .slice(0, MOST_NOTES)
      .map(([message, places]) => `${places[0]?.place}: ${message}${alsoAt(places)}`);
  }
}
