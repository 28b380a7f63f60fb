// Kills workers, the API, Temporal and the platform while batches run, and checks that nothing is lost or repeated.
// With --recovery it times instead how long a stopped worker's waits stand still.
// PERILFLOW_DIST names the build, default dist/. Run it from the top of the repository.
import { availableParallelism, cpus } from 'node:os';
import { InvalidArgumentError, program } from 'commander';
import { runChaos } from '../test/durability/chaos/index.mjs';
import { timeRecovery } from '../test/durability/chaos/recovery.mjs';

function wholeNumber(text) {
  if (/^\d{1,9}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number.');
}

const { recovery, ...options } = program
  .option('--seed <number>', 'fixes the batches, the victims and the faults', wholeNumber, 1)
  .option('--batches <number>', 'how many to submit', wholeNumber, 200)
  .option('--kills <number>', 'of which one in five is of the platform', wholeNumber, 65)
  .option('--recovery <rounds>', 'time the recovery from SIGKILL and SIGTERM, so many times each', wholeNumber)
  .parse()
  .opts();

console.log(`${availableParallelism()} cores of ${cpus()[0].model}, Node ${process.versions.node}`);
if (recovery) console.log(await timeRecovery(recovery));
else {
  const { problems, ...figures } = await runChaos({ ...options, settleMs: 300_000, say: console.error });
  console.log(figures);
  console.log(problems.join('\n') || 'Nothing was lost, repeated or cancelled.');
  process.exitCode = problems.length > 0 ? 1 : 0;
}
