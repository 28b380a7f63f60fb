import { append } from '../../batch/json';
import { count, some } from '../../batch/problems';
import type { BatchPlan } from '../../client';
import { printJson, section, table } from '../output';
import { readSource } from './document';
import { supersededLines } from './job-text';
import { planOfSource } from './plan-source';
import type { RequestOptions } from './request-file';
import { describeItem, Terminal } from './terminal';

export interface PlanOptions extends RequestOptions {
  json?: boolean;
  mermaid?: boolean;
}

type PlannedTask = BatchPlan['tasks'][number];

function grouped<Item>(items: Item[], keyOf: (item: Item) => string): [string, Item[]][] {
  const groups = new Map<string, Item[]>();
  for (const item of items) append(groups, keyOf(item), item);
  return [...groups];
}

function notesOn({ waitsFor, fusedWith, fansOutLater }: PlannedTask): string {
  const waits = grouped(waitsFor, ({ why }) => why).map(([why, alike]) => {
    const names = alike.map(({ task }) => task);
    return `after ${some(names, 4)} (${why})`;
  });
  return [
    ...(fusedWith ? [`one job with ${fusedWith}`] : []),
    ...(fansOutLater ? ['one task for each item, once its list is known'] : []),
    ...waits,
  ].join('; ');
}

/** The notes on a cycle's task. They leave out the reasons for waits, which name fields that a cycle does not have. */
function notesInCycle({ waitsFor, fansOutLater }: PlannedTask): string {
  const names = waitsFor.filter(({ reason }) => reason === 'dependsOn' || reason === 'after').map(({ task }) => task);
  const waits = names.length > 0 ? [`after ${some([...new Set(names)], 4)}`] : [];
  return [...(fansOutLater ? ['as often as needed'] : []), ...waits].join(', ');
}

function namesOf({ lookups, cycle }: BatchPlan): string[][] {
  const inWords = (kind: string) =>
    kind === 'exposure' ? 'EDM' : kind.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);
  const shown = cycle ? lookups.filter(({ kind }) => kind !== 'groupSettings') : lookups;
  return grouped(shown, ({ kind }) => kind).map(([kind, alike]) => {
    const names = [...new Set(alike.map(({ name }) => name))];
    return cycle ? [inWords(kind), some(names)] : [kind, names.join(', ')];
  });
}

function asText(preview: BatchPlan, from?: string): string[] {
  const { name, cycle, jobs, jobsAreExact, warnings } = preview;
  const tasks = preview.tasks.filter(({ kept }) => !kept);
  const kept = preview.tasks.filter((task) => task.kept).map((task) => task.name);
  const total =
    from !== undefined && tasks.length === 0
      ? `Every task finished in batch ${from} and is unchanged, so there is nothing to run`
      : `${count(tasks.length, 'task')} and ${cycle && !jobsAreExact ? 'about ' : ''}${count(jobs, 'paid job')}`;
  const stages = grouped(
    tasks.toSorted((a, b) => a.stage - b.stage),
    ({ stage }) => (stage > 0 ? `Stage ${stage}:` : 'Skipped:'),
  );
  const notes = cycle ? notesInCycle : notesOn;
  const rowOf = (task: PlannedTask) => [task.name, task.operation, describeItem(task.item), task.why ?? notes(task)];
  const more = jobsAreExact || cycle ? '' : ', counting as one each forEach whose list comes from an output';
  return [
    `Plan of "${name}"`,
    ...section(cycle ? 'Names to check before anything is made:' : 'Names to look up:', table(namesOf(preview))),
    ...stages.flatMap(([title, members]) => section(title, table(members.map(rowOf)))),
    ...section(`Kept from batch ${from}:`, kept.length > 0 ? [`${count(kept.length, 'task')}: ${some(kept)}`] : []),
    ...supersededLines(preview),
    ...section('Warnings:', warnings),
    '',
    `${total}${more}. Nothing was started.`,
  ];
}

/** Every sign becomes an entity, so that a label can be neither syntax, HTML nor Markdown. */
const mermaidText = (text: string) => text.replace(/[^\p{L}\p{N} ,.-]/gu, (sign) => `#${sign.codePointAt(0)};`);

function asMermaid({ tasks }: BatchPlan): string[] {
  // A wait for a whole forEach is one arrow from its box, which keeps the arrows few.
  const ids = new Map(tasks.map(({ name }, index) => [name, `t${index}`]));
  const nodeOf = ({ name, operation, item }: PlannedTask) =>
    `${ids.get(name)}["${[name, item ? describeItem(item) : operation].map(mermaidText).join('<br>')}"]`;
  const nodes = grouped(tasks, ({ step }) => step).flatMap(([step, members], index) => {
    if (ids.has(step)) return members.map(nodeOf);
    ids.set(step, `s${index}`);
    return [`subgraph s${index}["${mermaidText(step)}"]`, ...members.map((task) => `  ${nodeOf(task)}`), 'end'];
  });
  const arrows = tasks.flatMap(({ name, waitsFor, fusedWith }) =>
    waitsFor.map(({ task, reason }) => {
      const arrow = task === fusedWith ? '== one job ==>' : reason === 'sameSubject' ? '-.->' : '-->';
      return `${ids.get(task)} ${arrow} ${ids.get(name)}`;
    }),
  );
  return ['flowchart LR', ...[...nodes, ...new Set(arrows)].map((line) => `  ${line}`)];
}

export async function plan(file: string, options: PlanOptions): Promise<void> {
  const preview = await planOfSource(await readSource(file), options, Terminal.for({ json: true }));
  if (options.json) printJson(preview);
  else Terminal.for(options).print(options.mermaid ? asMermaid(preview) : asText(preview, options.from));
}
