import { InvalidArgumentError, type Command } from 'commander';
import { JSON_FLAG, wholeNumberUpTo } from '../options';
import type * as doctor from './doctor';
import type * as keys from './keys';
import type * as prune from './prune';
import type * as sandbox from './sandbox';
import type * as serve from './serve';

/** A command loads only what it needs, so that it starts quickly. */
const load = {
  doctor: () => require('./doctor') as typeof doctor,
  keys: () => require('./keys') as typeof keys,
  prune: () => require('./prune') as typeof prune,
  sandbox: () => require('./sandbox') as typeof sandbox,
  serve: () => require('./serve') as typeof serve,
};

const collectList = (value: string, earlier: string[] = []) => [...earlier, ...value.split(',')];

function secondsToWait(text: string): number {
  if (Number(text) > 0 && Number(text) <= 300) return Number(text);
  throw new InvalidArgumentError('Give a number of seconds above 0, and up to 300.');
}

/** The commands that run or look after the service. Their settings come from the environment. */
export function addServiceCommands(program: Command): void {
  const command = (name: string, description: string, parent = program) =>
    parent.command(name).description(description);

  command('serve', 'run the API and a worker, with Temporal and the sandbox unless others are set')
    .option('--demo', 'also run an example, on the sandbox')
    .action((options: { demo?: boolean }) => load.serve().serve(options));
  command('api', 'run the API alone').action(() => load.serve().serveApi());
  command('worker', 'run a worker alone').action(() => load.serve().serveWorker());
  command('sandbox', 'run the stand-in for the platform alone')
    .option('--host <address>', 'the address to listen on', '127.0.0.1')
    .option('--port <number>', 'default: PERILFLOW_PORT, or else 8090 or a free one', wholeNumberUpTo(65_535))
    .option('--job-ms <number>', 'how long a job takes', wholeNumberUpTo(86_400_000))
    .option('--strict', 'refuse what a tenant is known to refuse, instead of warning')
    .action((options: sandbox.SandboxFlags) => load.sandbox().serveSandbox(options));

  command('doctor', 'check that the service will work with these settings; starts no job, and only reads')
    .option('--timeout <seconds>', 'the longest wait for one answer', secondsToWait, 20)
    .option('--probe-request-id', 'also create an empty import folder on the tenant, twice under one request id')
    .option('--probe-cancel', 'also ask the tenant to cancel a job that has already ended')
    .option('--probe-store', 'also write one small file to the store, and delete it')
    .option(...JSON_FLAG)
    .action((options: doctor.DoctorOptions) => load.doctor().doctor(options));

  const keyCommands = command('keys', "manage the callers' keys; a change holds at once");
  command('add', 'make a key and print it, once', keyCommands)
    .argument('<name>', 'who holds it')
    .option('--role <role>', 'such as Underwriter; can be repeated', collectList)
    .option('--entitlement <entitlement>', 'such as RI-RISKMODELER; can be repeated', collectList)
    .option(...JSON_FLAG)
    .action((name: string, options: keys.AddOptions) => load.keys().addKey(name, options));
  command('list', 'list the keys, without their secrets', keyCommands)
    .option(...JSON_FLAG)
    .action((options: { json?: boolean }) => load.keys().listKeys(options));
  command('revoke', 'end a key', keyCommands)
    .argument('<name or id>')
    .option(...JSON_FLAG)
    .action((nameOrId: string, options: { json?: boolean }) => load.keys().revokeKey(nameOrId, options));

  command('prune', 'delete ended batches and unused files, except what an open or newer batch needs')
    .requiredOption('--older-than <age>', 'such as 90d, 12h or 30m')
    .option('--dry-run', 'only say what would go')
    .option(...JSON_FLAG)
    .action((options: prune.PruneOptions) => load.prune().prune(options));
}
