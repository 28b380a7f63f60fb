import { CATALOGUE } from '../catalogue';
import { textAt, valueAt, type JsonPath } from '../json';
import { says } from '../operations/common';
import { placeOf, type Dialect } from '../plan';
import { quote, some, type Findings } from '../problems';
import type { JobRequest } from '../run/prepare';
import type { Task } from '../graph/task';
import type { Thing } from '../state';
import { changedFields } from './content';

/** A "thing" is an EDM, imported RDM, portfolio or treaty. Its name must be unique, and Perilflow never changes it. */

interface UniqueName {
  noun: string;
  field: JsonPath;
  text: string;
  /** Equal for two names that would clash on the platform. */
  key: string;
}

const UNIQUE_FIELDS = new Map([
  ['portfolio', ['portfolioName']],
  ['treaty', ['treatyName', 'treatyNumber']],
]);

export function uniqueNamesOf({ operation, path, body }: JobRequest): UniqueName[] {
  const named = (noun: string, scope: string, field: string[]): UniqueName[] => {
    const text = textAt(valueAt(body, ...field));
    return text === undefined ? [] : [{ noun, field, text, key: `${scope} ${field.at(-1)} ${text.toLowerCase()}` }];
  };
  if (says('EDM', body, 'importType')) return named('EDM', '', ['settings', 'exposureName']);
  if (says('RDM', body, 'importType')) return named('RDM', '', ['settings', 'rdmName']);
  if (path.endsWith('/exposures')) return named('EDM', '', ['exposureName']);
  const noun = CATALOGUE[operation].makes?.noun ?? '';
  return (UNIQUE_FIELDS.get(noun) ?? []).flatMap((field) => named(noun, path, [field]));
}

/** Whether a request makes a thing. Unlike a job's result, a thing stays valid when its inputs run again. */
export const makesThing = (request: JobRequest): boolean =>
  CATALOGUE[request.operation].makes !== undefined || uniqueNamesOf(request).length > 0;

export interface Remake {
  task: Task;
  request: JobRequest;
  content: Thing['content'];
}

/** Refuses each task that would make again what an earlier run has made. */
export function checkThings(remakes: Remake[], things: Thing[], dialect: Dialect, findings: Findings): void {
  const byName = new Map(things.flatMap((thing) => thing.names.map((key) => [key, thing])));
  for (const { task, request, content } of remakes) {
    const taken = uniqueNamesOf(request).filter(({ key }) => byName.has(key));
    const [first] = taken;
    const thing = first && byName.get(first.key);
    if (!thing) continue;
    const changed = changedFields(thing.content, content);
    const fields = taken.map(({ field }) => (field.at(-1) === 'treatyNumber' ? 'number' : 'name')).join(' and ');
    const message =
      `Batch ${thing.state.keptFrom} has made the ${first.noun} ${quote(first.text)} already` +
      `${changed.length > 0 ? `, and this differs from it in ${some(changed, 5)}` : ''}. ` +
      `Perilflow neither changes nor deletes it: give this one a new ${fields}, or undo the change.`;
    findings.problem('MADE-ALREADY', placeOf(dialect, task.stepIndex, ['body', ...first.field]), message);
  }
}
