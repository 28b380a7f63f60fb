// Records the scenarios' histories under test/histories/VERSION, which the replay tests read. Names as arguments
// choose some of them. The folder of a version that has been released must stay as it is: its batches may be open.
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { hostname } from 'node:os';
import path from 'node:path';
import { historyToJSON } from '@temporalio/common/lib/proto-utils.js';
import { withOwnTemporal } from '../support/own-temporal.mjs';
import { ROOT, until } from '../support/processes.mjs';
import { startStack } from '../support/stack.mjs';
import { describeWorkflow, historiesOf, withTemporal } from '../support/temporal.mjs';
import { SCENARIOS } from './scenarios.mjs';

const { version } = JSON.parse(readFileSync(path.join(ROOT, 'package.json'), 'utf8'));
const folder = path.join(ROOT, 'test/histories', version);
const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SCENARIOS);
const unknown = names.filter((name) => !Object.hasOwn(SCENARIOS, name));
if (unknown.length > 0) throw new Error(`No scenario is named ${unknown.join(', ')}: see test/replay/scenarios.mjs.`);

/** One event a line, without what tells of the machine that recorded it. */
function textOf(history) {
  const impersonal = (key, value) =>
    key === 'stackTrace' ? undefined : typeof value === 'string' ? value.replaceAll(`@${hostname()}`, '@host') : value;
  const events = JSON.parse(historyToJSON(history)).events.map((event) => JSON.stringify(event, impersonal));
  return `{"events":[\n${events.join(',\n')}\n]}\n`;
}

async function record(name) {
  const stack = await startStack({ parts: [] });
  const receiver = createServer((_, response) => response.writeHead(204).end());
  try {
    await once(receiver.listen(0, '127.0.0.1'), 'listening');
    const receiverUrl = `http://127.0.0.1:${receiver.address().port}`;
    const webhooks = {
      PERILFLOW_WEBHOOK_ORIGINS: receiverUrl,
      PERILFLOW_WEBHOOK_SECRET: 'for the recording',
    };
    await stack.start('serve', name === 'webhook' ? webhooks : {});
    const id = await SCENARIOS[name](stack, receiverUrl);
    const { status, details } = await stack.api.ended(id);
    await until(
      () => describeWorkflow(id),
      (workflow) => workflow.status.name !== 'RUNNING',
    );
    for (const old of readdirSync(folder)) if (old.startsWith(`${name}.`)) rmSync(path.join(folder, old));
    const histories = await historiesOf(id);
    histories.forEach((history, run) => {
      writeFileSync(path.join(folder, `${name}${histories.length > 1 ? `.${run + 1}` : ''}.json`), textOf(history));
    });
    if (name === 'cap') {
      const keeperId = `slots-${stack.env.PERILFLOW_TASK_QUEUE}`;
      const history = await withTemporal(({ workflow }) => workflow.getHandle(keeperId).fetchHistory());
      writeFileSync(path.join(folder, 'cap.keeper.json'), textOf(history));
    }
    console.log(`${name}: ${status}. ${details.summary}`);
  } finally {
    receiver.close();
    await stack.stop();
  }
}

mkdirSync(folder, { recursive: true });
await withOwnTemporal(async () => {
  for (const name of names) await record(name);
});
