import type { JsonObject, JsonPath } from '../../batch/json';
import { CODES } from '../../batch/problems';
import { WHOLE_CYCLE, type CycleProblem } from '../places';
import type { CycleReading } from '../read/reading';
import { analysisOf, currencyOf, type Analysis } from './analyses';
import { Builder, defined, type Located } from './builder';
import { Edms } from './edms';
import { addGroups, type Group } from './groups';
import { labelOf } from './labels';
import { Index } from './named';
import { addExport, exportsRdm, resultsOf } from './outputs';
import { Portfolios } from './portfolios';
import { Treaties } from './treaties';

export interface CompiledCycle {
  /** An ordinary batch. With problems it has no tasks, but still the lookups of all that could be read. */
  request: JsonObject;
  problems: CycleProblem[];
  /** Each starts with its place. */
  warnings: string[];
  /** The place in the cycle that a path in the request comes from. */
  locate: (path: JsonPath) => Located;
  /** A warning about the request, with its place in the cycle instead of its path. */
  placeWarning: (warning: string) => string;
}

const APPROVALS = {
  'before analyses': ['Before analyses', 'The exposures are ready. Review them, and approve to start the analyses.'],
  'before export': ['Before export', 'The results are ready. Review them, and approve to export them.'],
} as const;

const EVENTS = ['FINISHED', 'FAILED', 'CANCELLED', 'APPROVAL'];

/** The approval's label, if the cycle asks for one at this point. */
function addApproval(
  builder: Builder,
  when: keyof typeof APPROVALS,
  reviewed: string[],
  hasWaiters: boolean,
): string[] {
  const asked = builder.reading.settings.get('approve')?.find(({ value }) => value === when);
  if (asked && !hasWaiters)
    builder.notes.warn(asked.at, `Nothing would wait for an approval ${when}, so none is asked.`);
  if (!asked || !hasWaiters) return [];
  const [subject, message] = APPROVALS[when];
  const task = { label: labelOf(subject, 'approval'), operationUri: '/perilflow/v1/approvals', dependsOn: reviewed };
  return [builder.task({ ...task, requestBody: { message } }, { row: asked.at })];
}

function addTasks(builder: Builder): void {
  const { lists } = builder.reading;
  const portfolios = new Portfolios(builder, new Edms(builder));
  const exposures = builder.labels;
  const context = { builder, portfolios, treaties: new Treaties(builder), currency: currencyOf(builder) };
  const results = new Index<Analysis | Group>(builder);
  const analyses = lists.analyses.flatMap((row) => analysisOf(row, context) ?? []).filter((one) => results.add(one));
  for (const row of lists.groups) {
    const name = row.need('name', 'A group', builder.notes);
    if (name) results.add({ name: name.value, at: name.at, row });
  }
  const reviewed = [...exposures, ...context.treaties.create()];

  const gate = addApproval(builder, 'before analyses', builder.lastOf(reviewed), results.all.length > 0);
  for (const { task, sources } of analyses) builder.task({ ...task, after: gate }, sources);
  addGroups(builder, results, context.currency, gate);

  const labels = results.names.map((name) => labelOf(name));
  const exportGate = addApproval(builder, 'before export', labels, exportsRdm(builder));
  if (exportsRdm(builder)) addExport(builder, labels, exportGate);
}

function notifyOf({ reading: { settings }, notes }: Builder): JsonObject | undefined {
  const url = settings.has('notify.on')
    ? settings.need('notify.url', 'A webhook', notes)
    : settings.placed('notify.url');
  return url && { url: url.value, on: settings.get('notify.on')?.map(({ value }) => value) ?? EVENTS };
}

/** Turns a cycle into a batch, or into all that is wrong with it. It asks nothing of the platform. */
export function compileCycle(reading: CycleReading, fileIdOf: (name: string) => string | undefined): CompiledCycle {
  const builder = new Builder(reading, fileIdOf);
  const { settings } = reading;
  const { notes } = builder;
  const name = settings.need('cycle', 'A cycle', notes)?.value;
  const notify = notifyOf(builder);
  addTasks(builder);
  if (builder.labels.length === 0 && notes.problems.length === 0) {
    notes.refuse(settings.at(), 'The cycle has nothing to do: no row makes or runs anything.', CODES.noTasks);
  }

  const { problems, warnings } = notes;
  const request = defined({
    name,
    settings: defined({ 'keep-going': true, strict: settings.get('strict') || undefined }),
    notify,
    results: resultsOf(builder),
    variables: builder.variables,
    tasks: problems.length > 0 ? [] : builder.tasks,
  });
  const locate = (path: JsonPath): Located => {
    const [field, part] = path;
    if (field === 'results')
      return settings.at(part === 'returnPeriods' ? 'results.returnPeriods' : 'results.perspectives');
    return builder.locate(path) ?? (field === 'notify' ? settings.at('notify.url') : WHOLE_CYCLE);
  };
  const placeWarning = (warning: string) =>
    warning.replace(/^(tasks\[\d+\]|results)[\w.[\]-]*(?=: )/, (path) => locate(path.split(/[.[\]]+/)).place);
  return { request, problems, warnings, locate, placeWarning };
}
