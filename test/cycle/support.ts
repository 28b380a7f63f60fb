import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { parse, stringify } from 'yaml';
import { planCycle } from '../../src/api/planning/cycle-plan';
import { Graph } from '../../src/batch/graph/graph';
import { standInVariables } from '../../src/batch/variables/lookups';
import { readCycle } from '../../src/cycle';
import { exampleFile } from '../support/requests.mjs';

export const EXAMPLE_TEXT = readFileSync(exampleFile('cycle.yaml'), 'utf8');

/** The example without its approval and its `results`, and with these sections in place of its own. */
export const cycleWith = (sections = {}) => ({
  ...parse(EXAMPLE_TEXT),
  approve: undefined,
  results: undefined,
  ...sections,
});

export const idOfFile = (name) => createHash('md5').update(name).digest('hex');

export const wind = (name, portfolio, fields = {}) => ({
  name,
  portfolio,
  modelProfile: 'US Hurricane',
  eventRateScheme: 'US Hurricane rates',
  outputProfile: 'Standard losses',
  ...fields,
});
export const loaded = (edm, name) => ({ edm, name, accounts: `${name}-a.csv`, locations: `${name}-l.csv` });

/** Takes a workbook's bytes, YAML, or a cycle as an object. `lists` are CSV files by their names. */
export async function compile(source, { lists = {}, format = 'yaml', fileIdOf = idOfFile, strict = false } = {}) {
  const isWorkbook = Buffer.isBuffer(source);
  const bytes = isWorkbook ? source : Buffer.from(typeof source === 'string' ? source : stringify(source));
  const readList = async (name) => (name in lists ? Buffer.from(lists[name]) : undefined);
  return planCycle(await readCycle({ bytes, format: isWorkbook ? 'workbook' : format }, readList), fileIdOf, {
    strict,
  });
}

const describe = (problems) => problems.map(({ place, message }) => `${place}: ${message}`);

/** Each problem as `place: message`. */
export const problemsOf = async (source, options?) => describe((await compile(source, options)).problems);

/** The batch of a sound cycle. `request` is without the places of its names, which differ from form to form. */
export async function batchOf(source, options?) {
  const { request, plan, problems } = await compile(source, options);
  if (!plan) throw new Error(describe(problems).join('\n'));
  const placeless = JSON.parse(JSON.stringify(request, (key, value) => (key === 'at' ? undefined : value)));
  const task = (label) => placeless.tasks.find((one) => one.label === label);
  return {
    request: placeless,
    plan,
    warnings: plan.warnings,
    labels: placeless.tasks.map(({ label }) => label),
    task,
    body: (label) => task(label).requestBody,
    lookups: (kind) => Object.values(placeless.variables).filter(({ lookup }) => lookup === kind),
  };
}

/** For each task, all that must end before it starts, for whatever reason. */
export function earlierTasks(plan) {
  const all = (task) => task.waits.flatMap(({ tasks }) => tasks).flatMap((one) => [one.name, ...all(one)]);
  const { tasks } = new Graph(plan, standInVariables(plan.variables));
  return Object.fromEntries(tasks.map((task) => [task.name, [...new Set(all(task))].sort()]));
}
