import { resolve } from 'node:path';
import { listsOf } from '../../batch/graph/fan-out';
import { Graph } from '../../batch/graph/graph';
import type { Task } from '../../batch/graph/task';
import { isObject, listAt, textAt, type Json, type JsonObject } from '../../batch/json';
import { LIMITS } from '../../batch/limits';
import { placeOf, type Step } from '../../batch/plan';
import { CODES, Findings, quote } from '../../batch/problems';
import { FILE_ID } from '../../batch/records';
import { fillTask } from '../../batch/run/prepare';
import { unknownOutputs } from '../../batch/run/rehearsal';
import { standInVariables } from '../../batch/variables/lookups';
import { soleVariable } from '../../batch/variables/syntax';
import { localFile } from '../../table/source';
import type { SourceFile } from '../../table/types';
import { refuse } from './document';
import type { CheckedRequest } from './request-file';

/** Gives the id of an uploaded file for its path as written, and any other text as it is. */
type IdOf = (written: string) => string;

export interface LocalFiles {
  /** By their paths as written. */
  files: Map<string, SourceFile>;
  /** The request with an id in the place of each path. */
  withIds(idOf: IdOf): JsonObject;
}

/** Throws an error that says why the file cannot be uploaded. */
export async function openLocalFile(folder: string, written: string): Promise<SourceFile> {
  const file = await localFile(resolve(folder, written.replaceAll('\\', '/')));
  if (file.bytes <= LIMITS.fileBytes) return file;
  throw new Error(`${quote(written)} is larger than ${LIMITS.fileBytes / 1024 ** 3} GB.`);
}

/** The one `forEach` list whose item decides a step's file path, with the path for each of its items. */
function decidingList(tasks: Task[], paths: string[]): { at: number; paths: string[] } | undefined {
  for (const [at, key] of [...(tasks[0]?.positions.keys() ?? [])].entries()) {
    const byItem: string[] = [];
    const pathOf = (task: Task, path = '') => (byItem[task.positions.get(key) ?? 0] ??= path);
    if (tasks.every((task, index) => pathOf(task, paths[index]) === paths[index])) return { at, paths: byItem };
  }
  return undefined;
}

/** Rewrites a list so that each item is an object with the same value, to which a file's id can be added as a field. */
function spelledOut(list: Json, values: Json[]): JsonObject[] | undefined {
  const nameIn = (template: Json | undefined) => {
    const variable = typeof template === 'string' ? soleVariable(template) : undefined;
    return variable?.source === 'name' && !variable.whole.includes('*') ? variable.whole : undefined;
  };
  const items = Array.isArray(list) ? list : nameIn(list) && values.map((_, at) => `{{${nameIn(list)}[${at}]}}`);
  if (!items || items.length !== values.length) return undefined;
  const objects = items.map((item, at): JsonObject | undefined => {
    const [value, name] = [values[at], nameIn(item)];
    if (isObject(item)) return item;
    // Wrap a plain value as a resolved lookup, since `{{item}}` then still gives the value, as its `id`.
    if (!isObject(value)) return { lookup: 'item', id: item };
    const fields = Object.keys(value).map((key): [string, Json] => [key, `{{${name}[${JSON.stringify(key)}]}}`]);
    return name === undefined ? undefined : Object.fromEntries(fields);
  });
  return objects.every((object) => object !== undefined) ? objects : undefined;
}

/**
 * Finds the files that a request's imports name. A path that all items of a step share is replaced where it stands.
 * Otherwise each item of the deciding list gains a field with its file's id, in every step that shares that list.
 */
export async function findLocalFiles(request: CheckedRequest): Promise<LocalFiles> {
  const { plan } = request;
  const variables = standInVariables(plan.variables);
  const graph = new Graph(plan, variables);
  const findings = new Findings();
  const files = new Map<string, SourceFile>();
  const edits: ((tasks: JsonObject[], idOf: IdOf) => void)[] = [];
  const newLists = new Map<string, JsonObject[] | undefined>();
  const identityOf = (step: Step, at: number) =>
    JSON.stringify([step.forEach?.[at]?.name, listsOf(step, variables).lists[at]]);

  async function open(written: string, report: (message: string) => void): Promise<void> {
    if (written === '' || written.includes('{{') || files.has(written)) return;
    try {
      files.set(written, await openLocalFile(request.folder, written));
    } catch (error) {
      if (!FILE_ID.test(written)) report((error as Error).message);
    }
  }

  for (const [index, step] of plan.steps.entries()) {
    if (!step.files) continue;
    const tasks = graph.membersOf(step.label);
    const filled = tasks.map((task) => fillTask(task, variables, unknownOutputs(task, graph)).request?.files);
    for (const role of Object.keys(step.files)) {
      const report = (message: string) =>
        findings.problem(CODES.invalid, placeOf(plan.dialect, index, ['files', role]), message);
      const setFile = (written: JsonObject[], value: string) =>
        Object.assign(written[index] ?? {}, { files: { ...(written[index]?.files as JsonObject), [role]: value } });
      const paths = filled.map((given) => textAt(given, role) ?? '');
      for (const path of new Set(paths)) await open(path, report);
      if (!paths.some((path) => files.has(path))) continue;
      if (new Set(paths).size === 1) {
        edits.push((written, idOf) => setFile(written, idOf(paths[0] ?? '')));
        continue;
      }

      const deciding = decidingList(tasks, paths);
      const { name, list = [] } = (deciding && step.forEach?.[deciding.at]) ?? {};
      const identity = identityOf(step, deciding?.at ?? 0);
      if (deciding && !newLists.has(identity)) {
        newLists.set(identity, spelledOut(list, listsOf(step, variables).lists[deciding.at] ?? []));
      }
      const items = newLists.get(identity);
      if (!deciding || !items) {
        report('A local path may vary with one forEach list, which is written out or is a plain {{name}}.');
        continue;
      }
      const field = `_${role}${index}`;
      edits.push((written, idOf) => {
        items.forEach((item, at) => {
          const path = deciding.paths[at];
          items[at] = path ? { ...item, [field]: idOf(path) } : item;
        });
        setFile(written, `{{${name}.${field}}}`);
      });
    }
  }
  if (findings.problems.length > 0) throw refuse(request, findings.problems);

  function withIds(idOf: IdOf): JsonObject {
    if (edits.length === 0) return request.value;
    const tasks = listAt(request.value, 'tasks').map((task) => ({ ...(task as JsonObject) }));
    for (const edit of edits) edit(tasks, idOf);
    for (const [index, step] of newLists.size > 0 ? plan.steps.entries() : []) {
      const lists = step.forEach?.map(({ name, list }, at) => [name, newLists.get(identityOf(step, at)) ?? list]);
      if (lists) Object.assign(tasks[index] ?? {}, { forEach: Object.fromEntries(lists) as JsonObject });
    }
    return { ...request.value, tasks };
  }
  return { files, withIds };
}
