import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { historyFromJSON } from '@temporalio/common/lib/proto-utils';
import { DefaultLogger, Runtime, Worker } from '@temporalio/worker';
import { OLD_WORKFLOW_TYPE, steeringIn } from '../../src/worker/upgrade-0.1';
import { DIST } from '../support/processes.mjs';
import { SCENARIOS } from './scenarios.mjs';

const FOLDER = path.join(__dirname, '../histories');
const allFiles = readdirSync(FOLDER, { recursive: true })
  .map(String)
  .filter((file) => file.endsWith('.json'));
const historyIn = (file) => JSON.parse(readFileSync(path.join(FOLDER, file), 'utf8'));
const isUpgraded = (file) =>
  historyIn(file).events[0].workflowExecutionStartedEventAttributes.workflowType.name === OLD_WORKFLOW_TYPE;
const files = allFiles.filter((file) => !isUpgraded(file));
const code = readFileSync(path.join(DIST, 'workflow-bundle.js'), 'utf8');

beforeAll(() =>
  Runtime.install({ logger: new DefaultLogger('ERROR', () => {}), telemetryOptions: { logging: { filter: 'off' } } }),
);

/** The error of each history that does not replay, by its file. */
async function replay(workflowCode, names) {
  const histories = names.map((name) => ({ workflowId: name, history: historyIn(name) }));
  const errors = {};
  let replayed = 0;
  for await (const { workflowId, error } of Worker.runReplayHistories(
    { workflowBundle: { code: workflowCode } },
    histories,
  )) {
    if (error) errors[workflowId] = `${error.name}: ${error.message}`;
    replayed++;
  }
  expect(replayed).toBe(names.length);
  return errors;
}

test('every scenario has a saved history', () => {
  const saved = new Set(files.map((file) => path.basename(file).split('.')[0]));
  expect(Object.keys(SCENARIOS).filter((name) => !saved.has(name))).toEqual([]);
});

test("today's workflow replays every saved history", async () => {
  expect(await replay(code, files)).toEqual({});
});

test('the upgrade reads from each history that is not replayed what had been asked of its batch', () => {
  const asked = allFiles.filter(isUpgraded).flatMap((file) => {
    const { events } = historyFromJSON(historyIn(file));
    const stages = new Set(events.map((_, at) => JSON.stringify(steeringIn(events.slice(0, at + 1)))));
    return [...stages].slice(1).map((stage) => [path.basename(file), JSON.parse(stage)]);
  });
  expect(asked).toEqual([
    ['cancel.json', { cancelled: true }],
    ['pause-and-priority.json', { paused: true }],
    ['pause-and-priority.json', { paused: true, priority: 'high' }],
    ['pause-and-priority.json', { paused: false, priority: 'high' }],
  ]);
});

test.each([
  ['renames an activity', "('submitJob', order", "('sendJob', order"],
  ['starts fewer tasks at once', 'MOST_OPEN = 500', 'MOST_OPEN = 1'],
])('a workflow that %s fails the replay', async (_, from, to) => {
  expect(code).toContain(from);
  const success = files.find((file) => file.endsWith('success.json'));
  expect(await replay(code.replace(from, to), [success])).toEqual({
    [success]: expect.stringMatching(/^DeterminismViolationError/),
  });
});
