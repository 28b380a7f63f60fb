// What the scripts that run chaos from the command line have in common.
import { availableParallelism, cpus } from 'node:os';
import { InvalidArgumentError } from 'commander';
import { runChaos } from './index.mjs';

/** What a platform may do with request ids. */
export const BOTH = ['honour', 'ignore'];
export const MACHINE = `${availableParallelism()} cores of ${cpus()[0].model}, Node ${process.versions.node}`;

export function wholeNumber(text) {
  if (/^\d{1,9}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number.');
}

/** Prints a run's figures and problems. Any problem makes the process fail. */
export async function reportChaos(options) {
  const { problems, ...figures } = await runChaos({ ...options, settleMs: 600_000, say: console.error });
  console.log({ requestIds: options.requestIds, ...figures });
  console.log(problems.join('\n') || 'No job was lost, repeated, or started after a stop.');
  if (problems.length > 0) process.exitCode = 1;
}
