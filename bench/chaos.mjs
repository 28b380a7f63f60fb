// Kills workers, the API, Temporal and the platform while batches run and an operator interferes with them. It checks
// that no job is lost, repeated, or started after a stop.
// With --recovery it times instead how long a stopped worker's waits stand still.
// PERILFLOW_DIST names the build, default dist/. Run it from the top of the repository.
import { InvalidArgumentError, Option, program } from 'commander';
import { BOTH, MACHINE, reportChaos, wholeNumber } from '../test/durability/chaos/command.mjs';
import { timeRecovery } from '../test/durability/chaos/recovery.mjs';

function share(text) {
  if (/^(0(\.\d+)?|1)$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a number from 0 to 1.');
}

const { recovery, ...options } = program
  .option('--seed <number>', 'fixes the batches, the victims and the faults', wholeNumber, 1)
  .option('--batches <number>', 'how many to submit', wholeNumber, 300)
  .option('--kills <number>', 'of which one in five is of the platform', wholeNumber, 100)
  .option('--cycle-scale <share>', 'makes the first batch a cycle, at this share of a real one', share)
  .option('--cap <jobs>', 'the most model jobs that may be open, and the most others', wholeNumber)
  .addOption(
    new Option('--request-ids <how>', 'what the platform does with them; default: one run of each').choices(BOTH),
  )
  .option('--recovery <rounds>', 'time the recovery from SIGKILL and SIGTERM, so many times each', wholeNumber)
  .parse()
  .opts();

console.log(MACHINE);
if (recovery) console.log(await timeRecovery(recovery));
else {
  for (const requestIds of options.requestIds ? [options.requestIds] : BOTH) {
    await reportChaos({ ...options, requestIds });
  }
}
