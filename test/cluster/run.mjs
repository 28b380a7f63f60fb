// Runs Perilflow on a real cluster without Docker: Temporal's production server on PostgreSQL, with the settings of
// docker-compose.yml, and SeaweedFS as the store. It needs Linux. Run it from the top of the repository.
//   chaos   the chaos run, with two APIs and two workers, in which PostgreSQL is killed and restored too
//   sizing  what each process needs, beside the same figures for the embedded server and a store in a folder
import { Argument, Option, program } from 'commander';
import '../../scripts/ready.mjs';
import { BOTH, MACHINE, reportChaos, wholeNumber } from '../durability/chaos/command.mjs';
import { startEmbeddedServers } from './embedded.mjs';
import { missingPrograms } from './programs.mjs';
import { startRealServers } from './servers.mjs';
import { sizeOn } from './sizing.mjs';

program
  .addArgument(new Argument('[part]', 'default: both').choices(['chaos', 'sizing']))
  .option('--seed <number>', 'chaos: fixes the batches, the victims and the faults', wholeNumber, 1)
  .option('--batches <number>', 'chaos: how many to submit', wholeNumber, 28)
  .option('--kills <number>', 'chaos: of the seven processes in turn', wholeNumber, 14)
  .option('--cap <jobs>', 'chaos: on open model jobs, and on the others; 0 for none', wholeNumber, 3)
  .addOption(
    new Option('--request-ids <how>', 'chaos: what the platform does with them').choices(BOTH).default('ignore'),
  )
  .option('--tasks <number>', 'sizing: how many to run with one worker, and then with two', wholeNumber, 300)
  .option('--open <number>', 'sizing: how many batches to keep waiting', wholeNumber, 100)
  .parse();
const { tasks, open, ...chaos } = program.opts();
const [part] = program.args;

if (tasks === 0) program.error('--tasks must be 1 or more.');
if (process.platform !== 'linux') program.error('This reads /proc, so it needs Linux.');
const missing = missingPrograms();
if (missing.length > 0) program.error(missing.join('\n\n'));

console.log(MACHINE);
if (part !== 'sizing') await reportChaos({ ...chaos, startServers: startRealServers, apis: 2 });
if (part !== 'chaos') {
  const setups = {
    'The embedded server, with the store in a folder': startEmbeddedServers,
    'The production server on PostgreSQL, with the store in S3': startRealServers,
  };
  for (const [title, startServers] of Object.entries(setups)) {
    console.log(`\n${title}`);
    const { totals, byProcess } = await sizeOn(startServers, { tasks, open });
    console.log(totals);
    console.table(byProcess);
  }
}
