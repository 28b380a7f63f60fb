// Runs the benchmarks that its arguments name, or all but the chaos run. docs/performance.md describes each.
import { spawnSync } from 'node:child_process';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { withOwnTemporal } from '../test/support/own-temporal.mjs';
import { cycle } from './cycle.mjs';
import { download } from './download.mjs';
import { overhead } from './overhead.mjs';
import { planning } from './planning.mjs';
import { records } from './records.mjs';
import { renewal } from './renewal.mjs';
import { results } from './results.mjs';
import { scale } from './scale.mjs';
import { waiting } from './waiting.mjs';

const script = (file) => () => {
  if (spawnSync(process.execPath, [file], { stdio: 'inherit' }).status !== 0) process.exitCode = 1;
};

const BENCHMARKS = {
  cycle: () => withOwnTemporal(cycle),
  renewal: () => withOwnTemporal(renewal),
  overhead: () => withOwnTemporal(overhead),
  scale,
  records,
  waiting,
  planning: () => withOwnTemporal(planning),
  results: () => withOwnTemporal(results),
  download: () => withOwnTemporal(download),
  check: script('bench/check.mjs'),
  chaos: script('bench/chaos.mjs'),
};

const names =
  process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS).filter((name) => name !== 'chaos');
if (!names.every((name) => Object.hasOwn(BENCHMARKS, name))) {
  console.error(`The benchmarks are ${Object.keys(BENCHMARKS).join(', ')}.`);
  process.exit(2);
}
const memory = `${Math.round(totalmem() / 2 ** 30)} GB`;
console.log(`${availableParallelism()} cores of ${cpus()[0].model}, ${memory}, Node ${process.versions.node}`);
for (const name of names) {
  console.log(`\n== ${name}`);
  await BENCHMARKS[name]();
}
