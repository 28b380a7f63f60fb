import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { EXIT, UserError } from '../user-error';
import { endsWithin, identify, signalGroup, type ProcessIdentity } from './processes';
import { prepareNamespace, type SearchAttributes } from './temporal-namespace';
import { removePidFile, writePidFile } from './temporal-pid-file';

export const HOST = '127.0.0.1';
const START_TIMEOUT_MS = 60_000;
const STOP_TIMEOUT_MS = 3_000;
const LOG_LIMIT_BYTES = 10 * 1024 * 1024;
const QUOTED_LINES = 10;

export interface Launch {
  binary: string;
  database: string;
  port: number;
  /** Without one there is no Web UI. */
  uiPort?: number;
  searchAttributes: SearchAttributes;
  /** More of the server's settings, each as `name=value`. */
  dynamicConfig?: string[];
}

/** One life of `temporal server start-dev`. */
export class TemporalProcess {
  private ending?: string;
  /** True when `ready` failed because the server ended, rather than because it hung. */
  crashedAtStart = false;
  /** Resolves with how the server ended. */
  readonly ended: Promise<string>;

  private constructor(
    private readonly launch: Launch,
    readonly identity: ProcessIdentity,
    private readonly log: { file: string; start: number },
    exit: Promise<string>,
  ) {
    const untie = tieToThisProcess(identity);
    this.ended = exit.then((ending) => {
      untie();
      removePidFile(launch.database);
      return (this.ending = ending);
    });
    writePidFile(launch.database, identity);
  }

  static async spawn(launch: Launch): Promise<TemporalProcess> {
    const { descriptor, ...log } = openLog(path.join(path.dirname(launch.database), 'temporal.log'));
    // The server needs none of our secrets, and TEMPORAL_* settings are meant for other servers.
    const env = Object.entries(process.env).filter(([name]) => !/^(TEMPORAL|PERILFLOW|RISK_MODELER|AWS)_/.test(name));
    // Detached, so that a terminal's Ctrl-C reaches only us and the worker can stop before its server does.
    const child = spawn(launch.binary, argumentsFor(launch), {
      detached: true,
      windowsHide: true,
      stdio: ['ignore', descriptor, descriptor],
      env: Object.fromEntries(env),
    });
    fs.closeSync(descriptor);
    if (child.pid === undefined) {
      const [error] = (await once(child, 'error')) as [Error];
      throw new UserError(`Cannot run ${launch.binary}: ${error.message}`);
    }
    child.unref();
    const exit = once(child, 'exit').then(([code, signal]) => String(signal ?? `exit code ${code}`));
    return new TemporalProcess(launch, identify(child.pid), log, exit);
  }

  /** Resolves once the default namespace is served; otherwise ends the server and quotes its log. */
  async ready(): Promise<void> {
    const address = `${HOST}:${this.launch.port}`;
    const deadline = Date.now() + START_TIMEOUT_MS;
    let lastProblem = 'it never announced its address';
    while (!this.ending && Date.now() < deadline) {
      try {
        // Until our server says that it has the port, whoever answers there may be someone else's.
        if (new RegExp(`Server: +(${HOST}|localhost):${this.launch.port}\\b`).test(this.output())) {
          return await prepareNamespace(address, this.launch.searchAttributes);
        }
      } catch (error) {
        lastProblem = (error as Error).message;
      }
      await sleep(25);
    }
    this.crashedAtStart = this.ending !== undefined;
    const reason = this.ending ?? `not ready after ${START_TIMEOUT_MS / 1000} s: ${lastProblem}`;
    await this.stop();
    const lines = this.output().trim().split('\n');
    // A Go panic gives its cause first and then pages of stack.
    const panic = lines.findIndex((line) => line.startsWith('panic:'));
    const quoted = panic < 0 ? lines.slice(-QUOTED_LINES) : lines.slice(panic, panic + QUOTED_LINES);
    throw new UserError(
      `Temporal did not start (${reason}). From ${this.log.file}:\n  ${quoted.join('\n  ')}`,
      EXIT.failed,
    );
  }

  async stop(): Promise<void> {
    signalGroup(this.identity, 'SIGTERM');
    if (!(await endsWithin(this.identity, STOP_TIMEOUT_MS))) signalGroup(this.identity, 'SIGKILL');
    // The child does not keep this process alive, so a timer must.
    while (!this.ending) await sleep(10);
  }

  private output(): string {
    return fs.readFileSync(this.log.file).toString('utf8', this.log.start);
  }
}

function argumentsFor({ database, port, uiPort, searchAttributes, dynamicConfig = [] }: Launch): string[] {
  return [
    ['server', 'start-dev', '--db-filename', database, '--ip', HOST, '--port', String(port)],
    uiPort === undefined ? ['--headless'] : ['--ui-port', String(uiPort), '--ui-disable-news-fetch'],
    // `full` outlasts a power cut. The write-ahead log and the faster task polling each about halve a batch's overhead.
    ['--sqlite-pragma', 'journal_mode=wal', '--sqlite-pragma', 'synchronous=full'],
    ['--dynamic-config-value', 'history.transferProcessorMaxPollRPS=1000'],
    ['--dynamic-config-value', 'frontend.enableServerVersionCheck=false'],
    dynamicConfig.flatMap((setting) => ['--dynamic-config-value', setting]),
    Object.entries(searchAttributes).flatMap(([name, type]) => ['--search-attribute', `${name}=${type}`]),
  ].flat();
}

function openLog(file: string) {
  const sizeNow = () => fs.statSync(file, { throwIfNoEntry: false })?.size ?? 0;
  if (sizeNow() > LOG_LIMIT_BYTES) fs.renameSync(file, `${file}.old`);
  return { file, start: sizeNow(), descriptor: fs.openSync(file, 'a', 0o600) };
}

/**
 * Kills the server when this process ends, and returns the undoing. No handler of ours runs after SIGKILL or an abort,
 * so where there is a shell, one waits on a pipe that closes with us.
 */
function tieToThisProcess(server: ProcessIdentity): () => void {
  const kill = () => signalGroup(server, 'SIGKILL');
  process.on('exit', kill);
  const watcher = spawn('/bin/sh', ['-c', `read -r _; kill -s KILL -- -${server.pid}`], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  // Without a shell, the next start finds the server through the pid file.
  watcher.on('error', () => undefined).unref();
  return () => {
    process.off('exit', kill);
    if (watcher.pid !== undefined) watcher.kill('SIGKILL');
  };
}
