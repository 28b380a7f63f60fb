import { isObject, valueAt, type Json, type JsonObject, type JsonPath } from '../../batch/json';
import type { Plan } from '../../batch/plan';
import type { Problem } from '../../batch/problems';
import { readRequest } from '../../batch/request/read-request';
import { compileCycle, filesOf, type CycleReading } from '../../cycle';
import type { PlacedProblem } from '../http/refusal';

/** From a cycle that has been read to its plan. The command line and the planner processes do this alike. */

export interface CyclePlan {
  /** The batch that it compiles to. With problems, only its variables can be relied on. */
  request: JsonObject;
  /** Unset if there are problems. */
  plan?: Plan;
  problems: PlacedProblem[];
  /** Moves a problem of the batch to its place in the cycle. */
  place: (problem: Problem) => PlacedProblem;
  locate: (path: JsonPath) => CyclePlace;
  placeWarning: (warning: string) => string;
}

export type CyclePlace = ReturnType<ReturnType<typeof compileCycle>['locate']>;

export const STAND_IN_FILE = '0'.repeat(32);

export function placedAt({ advice, ...place }: CyclePlace, { code, message }: Problem): PlacedProblem {
  return { code, message: advice ? `${message} ${advice}` : message, ...place };
}

/** The request with `settings.strict` set. Undefined if `settings` is no object, as when a variable gives it. */
export function asStrict(request: Json): JsonObject | undefined {
  const settings = valueAt(request, 'settings') ?? {};
  return isObject(request) && isObject(settings) ? { ...request, settings: { ...settings, strict: true } } : undefined;
}

export function planCycle(
  reading: CycleReading,
  fileIdOf: (name: string) => string | undefined,
  { strict = false } = {},
): CyclePlan {
  // A file that is missing must not hide the problems that only the whole batch shows.
  const compiled = compileCycle(reading, (name) => fileIdOf(name) ?? STAND_IN_FILE);
  const hasAllFiles = filesOf(reading).every((name) => fileIdOf(name) !== undefined);
  const ofCycle = hasAllFiles ? compiled.problems : compileCycle(reading, fileIdOf).problems;

  const { locate, placeWarning } = compiled;
  const place = (problem: Problem) => placedAt(locate(problem.path), problem);
  const request = (strict && asStrict(compiled.request)) || compiled.request;
  const batch = compiled.problems.length === 0 ? readRequest(request, 'batch') : undefined;
  const problems = distinct([...ofCycle, ...(batch?.problems ?? []).map(place)]);
  if (!batch?.plan || problems.length > 0) return { request, problems, place, locate, placeWarning };
  const warnings = [...new Set([...compiled.warnings, ...batch.plan.warnings.map((text) => placeWarning(text))])];
  return { request, plan: { ...batch.plan, warnings }, problems, place, locate, placeWarning };
}

/** Drops repeated problems. One row can become several tasks, which each report its mistakes. */
export function distinct<One extends Pick<PlacedProblem, 'place' | 'message'>>(problems: One[]): One[] {
  return [...new Map(problems.map((one) => [`${one.place} ${one.message}`, one])).values()];
}
