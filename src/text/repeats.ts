import { describePath, isObject, type Json, type JsonPath } from '../batch/json';
import { FIELD_NAMES, type Plan } from '../batch/plan';
import { describeProblem } from '../batch/problems';
import { repeatedKey } from './source';

/**
 * Fields that are given twice. Inside a task's body the last one counts, since the vendor's own samples repeat fields
 * there. Anywhere else, dropping the first could drop a task or a dependency, so the text is refused.
 */

const MOST_LISTED = 20;

const isInsideBody = ([list, index, field, ...rest]: JsonPath): boolean =>
  typeof index === 'number' &&
  rest.length > 0 &&
  Object.values(FIELD_NAMES).some(({ steps }) => steps === list) &&
  // A retry's corrections are always `tasks`, with the body under either name.
  Object.values(FIELD_NAMES).some(({ body }) => body === field);

export class Repeats {
  private readonly listed = new Map<string, JsonPath>();

  note(path: JsonPath, offset: number): void {
    if (!isInsideBody(path)) throw repeatedKey(path, offset);
    // The earlier value is dropped, so forget the repeats inside it.
    for (const [place, earlier] of this.listed) {
      if (path.every((key, at) => key === earlier[at])) this.listed.delete(place);
    }
    if (this.listed.size < MOST_LISTED) this.listed.set(describePath(path), path);
  }

  get paths(): JsonPath[] {
    return [...this.listed.values()];
  }
}

/** Adds a warning for each repeated field. `within` prefixes each, for fields of another document, such as a retry. */
export function warnOfRepeats(plan: Plan, repeats: JsonPath[], within = ''): Plan {
  const message = 'This field is given more than once, and only its last value is sent.';
  const warnings = repeats.map((path) => within + describeProblem({ path, message }));
  if (repeats.length === MOST_LISTED) warnings.push(`More fields may be repeated: ${MOST_LISTED} are listed at most.`);
  return { ...plan, warnings: [...new Set([...warnings, ...plan.warnings])] };
}

/** Writes JSON with these fields repeated again, so that the server that gets this copy gives the same warnings. */
export function writeWithRepeats(value: Json, repeats: JsonPath[]): string {
  if (repeats.length === 0 || typeof value !== 'object' || value === null) return JSON.stringify(value);
  const below = (key: string | number) => repeats.filter(([first]) => first === key).map((path) => path.slice(1));
  if (!isObject(value)) return `[${value.map((item, index) => writeWithRepeats(item, below(index))).join(',')}]`;
  const fields = Object.entries(value).flatMap(([key, field]) => {
    const [name, paths] = [JSON.stringify(key), below(key)];
    const earlier = paths.some((path) => path.length === 0) ? [`${name}:null`] : [];
    return [...earlier, `${name}:${writeWithRepeats(field, paths)}`];
  });
  return `{${fields.join(',')}}`;
}
