import { Argument, InvalidArgumentError, Option, type Command } from 'commander';
import { PRIORITIES } from '../../batch/state';
import type { Job, PerilflowClient, Priority } from '../../client';
import { withFileOptions } from '../check/file-options';
import { collect, JSON_FLAG, wholeNumber } from '../options';
import type * as losses from '../results';
import type * as approving from './approve';
import type * as batches from './batches';
import type * as downloading from './download';
import { asUserError, printFailure } from './failure';
import type * as importing from './import';
import type * as planning from './plan';
import type * as running from './run';

/** A command loads only what it needs, so that it starts quickly. */
const load = {
  approve: () => require('./approve') as typeof approving,
  batches: () => require('./batches') as typeof batches,
  download: () => require('./download') as typeof downloading,
  import: () => require('./import') as typeof importing,
  plan: () => require('./plan') as typeof planning,
  results: () => require('../results') as typeof losses,
  run: () => require('./run') as typeof running,
};

function checked(pattern: RegExp, rule: string): (text: string) => string {
  return (text) => {
    if (!pattern.test(text.trim())) throw new InvalidArgumentError(rule);
    return text.trim();
  };
}

const batchId = checked(/^\d{1,16}$/, 'A batch id is a number, as "perilflow list" shows it.');

const commaList = (text: string) => text.split(',').map((one) => one.trim());

function withRequestFile(command: Command): Command {
  return command
    .argument('<file>', 'a cycle or a request in JSON or YAML, or a cycle as a workbook; - reads standard input')
    .option('--from <id>', 'keep each task of that ended batch whose request, files and inputs are unchanged', batchId)
    .option('--var <name=value>', 'set a variable; can be repeated', collect)
    .option('--strict', 'refuse the request for whatever a tenant would refuse of its tasks');
}

function withStartOptions(command: Command): Command {
  return command
    .option(
      '--request-id <text>',
      'the same id never starts a second batch',
      checked(/^[ -~]{1,200}$/, 'Use 1 to 200 letters, digits or signs of ASCII.'),
    )
    .option('--detach', 'start the batch, and do not watch it');
}

/** Gives a command `--json`, which holds for its failures too. The action's parameters are commander's. */
function define<Parameters extends unknown[]>(command: Command, action: (...given: Parameters) => Promise<void>): void {
  command
    .option(...JSON_FLAG)
    .configureOutput({
      outputError(text, write) {
        if (command.parent?.args.includes('--json')) printFailure({ message: text.replace(/^error: /, '').trim() });
        write(text);
      },
    })
    .action((...given: unknown[]) =>
      action(...(given as Parameters)).catch((error: unknown) => {
        if (command.opts().json) printFailure(error);
        throw asUserError(error);
      }),
    );
}

export function addClientCommands(program: Command): void {
  const command = (name: string, description: string) => program.command(name).description(description);
  const onBatch = (name: string, description: string) =>
    command(name, description).argument('<id>', "the batch's id", batchId);

  define(
    withStartOptions(withRequestFile(command('run', 'run a cycle or a request file, and watch it'))),
    (file: string, options: running.RunOptions) => load.run().run(file, options),
  );
  define(
    withRequestFile(
      command('plan', 'show what a cycle or a request file would do; needs no server without --from'),
    ).addOption(new Option('--mermaid', 'print a Mermaid flowchart').conflicts('json')),
    (file: string, options: planning.PlanOptions) => load.plan().plan(file, options),
  );
  define(
    withStartOptions(
      withFileOptions(
        command('import', 'check exposure files, and import them into a portfolio')
          .requiredOption('--edm <name or id>', 'the EDM; write a name of digits as name:2027')
          .requiredOption('--portfolio <name or id>', 'the portfolio')
          .option('--create-portfolio', 'create the portfolio first')
          .option('--portfolio-number <text>', "the new portfolio's number"),
      )
        .option('--append-locations', "add to an existing account's locations")
        .option('--geohaz', 'geocode and look up hazards as part of the import'),
    ),
    (files: string[], options: importing.ImportOptions) => load.import().importFiles(files, options),
  );
  define(
    command('list', 'list batches, the newest first')
      .option('--filter <expression>', `for instance 'status = "FAILED" AND name LIKE "Renewal*"'`)
      .option('--sort <order>', 'for instance "name ASC"')
      .option('--limit <count>', 'how many to show', wholeNumber, 20)
      .option('--offset <count>', 'how many to pass over', wholeNumber),
    (options: batches.ListOptions) => load.batches().list(options),
  );
  define(
    onBatch('status', 'show a batch and its tasks')
      .option('--watch', 'follow it until it ends')
      .option('--all', 'show every task of a large batch'),
    (id: string, options: batches.StatusOptions) => load.batches().status(id, options),
  );
  define(
    withStartOptions(
      onBatch('retry', 'run what an ended batch left undone, and watch it')
        .argument('[corrections]', 'a JSON or YAML file of new request bodies; - reads standard input')
        .option('--rerun <label>', 'run a finished task again; can be repeated', collect)
        .option(
          '--job <label=id>',
          'name the platform job of a task that may have been submitted; can be repeated',
          collect,
        ),
    ),
    (id: string, file: string | undefined, options: batches.RetryOptions) => load.batches().retry(id, file, options),
  );
  define(
    onBatch('approve', 'answer an approval that a batch waits for')
      .argument('[label]', "the task's name or id, where several wait")
      .option('--reject', 'refuse: the task fails, and what waits for it does not run')
      .addOption(
        new Option(
          '--output <file>',
          "a JSON or YAML object, which becomes the task's output; - reads standard input",
        ).conflicts('reject'),
      )
      .option('--comment <text>', 'kept with the answer'),
    (id: string, label: string | undefined, options: approving.ApproveOptions) =>
      load.approve().approve(id, label, options),
  );
  define(
    onBatch('results', "show the losses of a batch's analyses")
      .option('--against <id>', 'show how they have moved since that batch', batchId)
      .option(
        '--out <file>',
        'write them to a .csv or .xlsx file',
        checked(/\.(csv|xlsx)$/i, 'Name a .csv or .xlsx file.'),
      )
      .option('--aep', 'show aggregate losses in place of occurrence losses')
      .option('--fetch', 'first read those that are missing; starts no job')
      .option('--perspectives <codes>', 'first read these, such as GU,GR,RL', commaList)
      .option('--return-periods <years>', 'first read these, such as 100,200,250', commaList),
    (id: string, options: losses.ResultsOptions) => load.results().results(id, options),
  );
  define(
    onBatch('download', "save the files of a batch's exports and reports").argument('[folder]', 'where to', '.'),
    (id: string, folder: string, options: { json?: boolean }) => load.download().download(id, folder, options),
  );
  const changes = {
    cancel: 'cancel a batch and its open jobs',
    pause: 'let a batch start nothing new; its open jobs go on',
    resume: 'let a paused batch go on',
  };
  for (const change of ['cancel', 'pause', 'resume'] as const) {
    define(onBatch(change, changes[change]), (id: string, options: { json?: boolean }) =>
      load.batches().change(change, id, options),
    );
  }
  define(
    onBatch('priority', 'set the priority of a batch and its jobs').addArgument(
      new Argument('<level>').choices(PRIORITIES),
    ),
    (id: string, level: Priority, options: { json?: boolean }) => load.batches().prioritise(id, level, options),
  );
}

/** Runs a request file and shows its progress. Gives the batch as it ended, or as it stood when `signal` aborted. */
export function runFile(client: PerilflowClient, file: string, options: { signal?: AbortSignal } = {}): Promise<Job> {
  return load
    .run()
    .runAndFollow(client, file, options.signal)
    .catch((error: unknown) => Promise.reject(asUserError(error)));
}
