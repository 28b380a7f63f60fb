import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { EXIT, UserError } from '../user-error';
import { identify, type ProcessIdentity } from './processes';
import { prepareNamespace, type SearchAttributes } from './temporal-namespace';
import { removePidFile, writePidFile } from './temporal-pid-file';
import { spawnTied, type TiedProcess } from './tied-process';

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

/** One run of `temporal server start-dev`, from its start to its exit. */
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
    private readonly tied: TiedProcess,
  ) {
    this.ended = once(tied.child, 'close').then(([code, signal]) => {
      removePidFile(launch.database);
      return (this.ending = String(signal ?? `exit code ${code}`));
    });
    writePidFile(launch.database, identity);
  }

  static async spawn(launch: Launch): Promise<TemporalProcess> {
    const { descriptor, ...log } = openLog(path.join(path.dirname(launch.database), 'temporal.log'));
    // The server needs none of our secrets, and TEMPORAL_* settings are meant for other servers.
    const env = Object.entries(process.env).filter(([name]) => !/^(TEMPORAL|PERILFLOW|RISK_MODELER|AWS)_/i.test(name));
    const tied = spawnTied(launch.binary, argumentsFor(launch), Object.fromEntries(env), descriptor);
    const { child } = tied;
    if (child.pid === undefined) {
      const [error] = (await once(child, 'error')) as [Error];
      throw new UserError(`Cannot run ${launch.binary}: ${error.message}`);
    }
    return new TemporalProcess(launch, identify(child.pid), log, tied);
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
    this.tied.signal('SIGTERM');
    const deadline = Date.now() + STOP_TIMEOUT_MS;
    // The child does not keep this process alive, so a timer must.
    while (!this.ending) {
      if (Date.now() > deadline) this.tied.signal('SIGKILL');
      await sleep(10);
    }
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
  try {
    if (sizeNow() > LOG_LIMIT_BYTES) fs.renameSync(file, `${file}.old`);
  } catch {
    // On Windows, someone has it open. A later start sets it aside.
  }
  return { file, start: sizeNow(), descriptor: fs.openSync(file, 'a', 0o600) };
}
