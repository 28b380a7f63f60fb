import { randomUUID } from 'node:crypto';
import { hasEnded, PerilflowError, type Job, type PerilflowClient } from '../../client';
import { printJson } from '../output';
import { lossLines } from '../results/after-run';
import { EXIT } from '../user-error';
import { connect } from './connect';
import { Failure } from './failure';
import { approvalLines, headline, originOf, outcomeLines, taskLines, taskRow, titleOf } from './job-text';
import { Terminal } from './terminal';

/** What a command that watches a batch works with. */
export interface Session {
  client: PerilflowClient;
  terminal: Terminal;
  signal?: AbortSignal;
  /** The `run` command that started it, to be repeated with `--from`. */
  command?: string;
}

export interface StartOptions extends Pick<Session, 'command'> {
  json?: boolean;
  requestId?: string;
  detach?: boolean;
}

/** How long to keep watching a service that is down: long enough for a restart, but a script must not hang for ever. */
const PATIENCE_MS = 10 * 60_000;
const SHORTEST_INTERVAL_MS = 400;
const MOST_APPROVAL_LINES = 6;
/** Past this many, a report groups the tasks by step. */
export const TASKS_IN_REPORT = 40;

export const comeBack = ({ jobId }: Job): string => `perilflow status ${jobId} --watch`;

/** Gives a line for each task whose status is not the one that it had the last time, and for a new hold or approval. */
function changeLog(): (job: Job) => string[] {
  const known = new Map<string, string>();
  let knownHold: string | undefined;
  const asked = new Set<string>();
  return (job) => {
    const { tasks, hold } = job;
    const asking = tasks.filter(({ name, approval }) => approval?.waiting && !asked.has(name));
    for (const { name } of asking) asked.add(name);
    const newHold = hold && hold.code !== knownHold ? [`ON HOLD  ${hold.message}`] : [];
    knownHold = hold?.code;
    const changed = tasks.filter(({ name, status }) => status !== (known.get(name) ?? 'QUEUED'));
    for (const { name, status } of changed) known.set(name, status);
    return [
      ...changed.map((task) => taskRow(task).filter(Boolean).join('  ')),
      ...newHold,
      ...approvalLines(job, asking),
    ];
  };
}

/** Shows a batch until it ends or the session's signal aborts, and gives it as it was last seen. */
export async function follow({ client, terminal, signal, command }: Session, first: Job): Promise<Job> {
  const changes = changeLog();
  let [job, heardAt, trouble] = [first, Date.now(), ''];
  const show = () => {
    if (!terminal.isLive) return terminal.print(changes(job));
    const asking = approvalLines(job).slice(0, MOST_APPROVAL_LINES);
    terminal.draw([
      ...taskLines(job, terminal.room - 3 - asking.length),
      ...asking,
      trouble || (job.notice ?? ''),
      headline(job),
    ]);
  };
  const onTrouble = (error: PerilflowError) => {
    const { message } = error;
    if (Date.now() - heardAt > PATIENCE_MS) throw error;
    if (!trouble && !terminal.isLive) terminal.print([`${message} Trying again.`]);
    trouble = `${message} Trying again.`;
    show();
  };
  show();
  // A large batch costs the service more to describe.
  const intervalMs = Math.max(SHORTEST_INTERVAL_MS, first.tasks.length / 2);
  try {
    for await (job of client.watch(first.jobId, { intervalMs, signal, onTrouble })) {
      [heardAt, trouble] = [Date.now(), ''];
      show();
    }
  } catch (error) {
    if (!(error instanceof PerilflowError)) throw error;
    throw new Failure(error.code, `${error.message} The batch may go on. To watch it: ${comeBack(job)}`, EXIT.failed);
  }
  terminal.print([
    ...(terminal.isLive ? taskLines(job, hasEnded(job) ? TASKS_IN_REPORT : terminal.room - 4) : []),
    ...(hasEnded(job)
      ? outcomeLines(job, command)
      : [...(terminal.isLive ? approvalLines(job) : []), '', `The batch goes on. To watch it again: ${comeBack(job)}`]),
  ]);
  if (hasEnded(job)) terminal.print(await lossLines(client, job));
  return job;
}

/** The first Ctrl-C aborts the signal. A second ends the process as usual. */
export function openSession(options: StartOptions): Session {
  const session = { client: connect(), terminal: Terminal.for(options), command: options.command };
  const interruption = new AbortController();
  process.once('SIGINT', () => interruption.abort());
  return { ...session, signal: interruption.signal };
}

/** Ends a command with the batch that it showed. */
export function conclude(job: Job, { json }: { json?: boolean }, signal?: AbortSignal): void {
  if (json) printJson(job);
  if (hasEnded(job)) process.exitCode = job.status === 'FINISHED' ? 0 : EXIT.failed;
  else if (signal?.aborted) process.exitCode = EXIT.interrupted;
}

/**
 * Does the work that Ctrl-C may safely stop, such as checks and uploads, and returns the call that starts the batch.
 */
export type Preparation = (session: Session) => Promise<(requestId: string) => Promise<Job>>;

/**
 * Checks that the service answers and knows the `from` batch. A failure here leaves no doubt that nothing has started.
 */
export async function reach({ client, signal }: Session, from?: string): Promise<void> {
  const { version } = await client.service({ signal });
  if (from === undefined) return;
  // Release 0.1 ignores `from`, and so would pay for every task again.
  if (version.startsWith('0.1.')) {
    throw new Failure('USAGE', `The service is of release ${version}, which cannot run from an earlier batch.`);
  }
  // Report a wrong id before any file is uploaded.
  await client.get(from, { signal });
}

/** Ctrl-C does not cut the starting call short, so the user always learns whether there is a batch. */
export async function start(session: Session, prepare: Preparation, requestId: string = randomUUID()): Promise<Job> {
  const { terminal, signal } = session;
  const submit = await prepare(session)
    .finally(() => terminal.print([]))
    .finally(() => {
      if (signal?.aborted) throw new Failure('INTERRUPTED', 'Stopped. Nothing was started.', EXIT.interrupted);
    });
  terminal.draw(['Starting the batch…']);
  const job = await submit(requestId).catch((error: unknown) => {
    terminal.print([]);
    if (!(error instanceof PerilflowError && error.isPassing)) throw error;
    const advice = `The batch may have started. To be sure of only one, repeat this with --request-id ${requestId}`;
    throw new Failure(error.code, `${error.message} ${advice}`, EXIT.failed);
  });
  terminal.print([`Batch ${titleOf(job)}${originOf(job)}`]);
  return job;
}

export async function startAndFollow(options: StartOptions, prepare: Preparation): Promise<void> {
  const session = openSession(options);
  const job = await start(session, prepare, options.requestId);
  if (options.detach) session.terminal.print([`To watch it: ${comeBack(job)}`]);
  conclude(options.detach ? job : await follow(session, job), options, session.signal);
}
