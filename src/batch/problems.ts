import { distance } from 'fastest-levenshtein';
import { describePath, type JsonPath } from './json';

/** One thing that is wrong with a request, and where. */
export interface Problem {
  code: string;
  message: string;
  path: JsonPath;
}

/** The vendor's codes where it has one for the fault, and ours otherwise. */
export const CODES = {
  unreadable: 'CLIENT-400',
  unknownField: 'CLIENT-402',
  invalid: 'CLIENT-034',
  noTasks: 'WORKFLOW-401',
  cycle: 'WORKFLOW-402',
  repeatedLabel: 'WORKFLOW-403',
  unknownDependency: 'WORKFLOW-406',
  missingField: 'WORKFLOW-407',
  unsupported: 'WORKFLOW-408',
  badId: 'WORKFLOW-409',
  unknownSource: 'WORKFLOW-410',
  badBatchInput: 'WORKFLOW-404',
  keywordWithoutType: 'WORKFLOW-521',
  badVariable: 'BAD-VARIABLE',
  missingValue: 'MISSING-VALUE',
  overLimit: 'OVER-LIMIT',
} as const;

const MOST_PROBLEMS = 1000;

/** Gathers everything found in one request, so that the caller can mend it in one go. */
export class Findings {
  readonly problems: Problem[] = [];
  readonly warnings: string[] = [];
  private readonly seen = new Set<string>();

  problem(code: string, path: JsonPath, message: string): void {
    if (this.isNew(path, message)) this.problems.push({ code, message, path });
  }

  warn(path: JsonPath, message: string): void {
    if (this.isNew(path, message)) this.warnings.push(describeProblem({ path, message }));
  }

  /** The problems for a reply, which must not be many times the size of the request. */
  get shown(): Problem[] {
    const unshown = this.problems.length - MOST_PROBLEMS;
    if (unshown <= 0) return this.problems;
    const more = { code: CODES.overLimit, path: [], message: `The request has ${count(unshown, 'more problem')}.` };
    return [...this.problems.slice(0, MOST_PROBLEMS), more];
  }

  private isNew(path: JsonPath, message: string): boolean {
    const before = this.seen.size;
    return this.seen.add(describeProblem({ path, message })).size > before;
  }
}

export function describeProblem({ path, message }: Pick<Problem, 'path' | 'message'>): string {
  return path.length > 0 ? `${describePath(path)}: ${message}` : message;
}

/** Quotes a user's text inside a message, shortened where it would drown the message. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 120 ? `${text.slice(0, 117)}...` : text);
}

export function count(amount: number, noun: string, plural = `${noun}s`): string {
  return `${String(amount).replace(/\B(?=(\d{3})+$)/g, ',')} ${amount === 1 ? noun : plural}`;
}

/** The first few items, and how many more there are. */
export function some(items: readonly string[], shown = 10): string {
  const rest = items.length > shown ? ` and ${items.length - shown} more` : '';
  return items.slice(0, shown).join(', ') + rest;
}

const distanceOf = (word: string, choice: string) => distance(word.slice(0, 200).toLowerCase(), choice.toLowerCase());

/** The choices that are spelt most like a word, the nearest first. */
export function nearest(word: string, choices: readonly string[], most: number): string[] {
  const ranked = [...new Set(choices)].map((choice) => ({ choice, away: distanceOf(word, choice) }));
  return ranked
    .sort((a, b) => a.away - b.away)
    .slice(0, most)
    .map(({ choice }) => choice);
}

/** The choice that a word is most likely a typo of, if one is near enough. */
export function slipFor(word: string, choices: readonly string[]): string | undefined {
  const [best] = choices.includes(word) ? [] : nearest(word, choices, 1);
  return best !== undefined && distanceOf(word, best) <= Math.min(2, word.length / 4) ? best : undefined;
}

/** A sentence that offers the nearest right spelling, or the choices when none is near. */
export function suggest(word: string, choices: readonly string[]): string {
  const [best] = nearest(word, choices, 1);
  if (best === undefined) return '';
  const near = distanceOf(word, best) <= Math.max(2, Math.max(word.length, best.length) * 0.6);
  return near ? ` Did you mean ${quote(best)}?` : ` The choices are ${some(choices, 12)}.`;
}
