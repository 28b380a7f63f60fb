import path from 'node:path';
import { getHeapStatistics } from 'node:v8';
import pLimit from 'p-limit';
import workerpool from 'workerpool';
import { CODES } from '../../batch/problems';
import type { Caller } from '../access';
import { badRequest, Refused } from '../http/refusal';
import type { Checked, RequestText } from './sources';
import type { WORK } from './work';

type Work = typeof WORK;

const PROCESSES = 3;
/** So that one key cannot occupy all the processes. */
const PROCESSES_A_KEY = 2;
/** How many bytes of requests one key may have waiting. A small request counts as `leastBytes`. */
const WAITING = { mostBytes: 100 * 1024 ** 2, leastBytes: 64 * 1024 };
/** 5 MB of YAML needs about this much. A service that has been given a smaller heap gives its planners no more. */
const HEAP_MB = Math.min(1536, Math.floor(getHeapStatistics().heap_size_limit / 1024 ** 2));

const sizeOf = ({ bytes, shelf }: RequestText): number =>
  [...(shelf?.values() ?? [])].reduce((sum, file) => sum + (file?.content?.length ?? 0), bytes.length);

/** Returns a check's result, or throws its problems as a 400. */
export function orRefuse<Result>(checked: Checked<Result>): Result {
  if (checked.problems) throw badRequest(checked.problems);
  return checked;
}

/**
 * Reads and plans requests in a few child processes, each under limits of time and memory. They are not threads,
 * because a thread that runs out of memory can take its process with it.
 */
export class Planners {
  private readonly pool;
  private readonly byKey = new Map<string, { bytes: number; inTurn: pLimit.Limit }>();

  constructor(private readonly limits = { seconds: 45, heapMb: HEAP_MB }) {
    this.pool = workerpool.pool(path.join(__dirname, 'planner-process.js'), {
      workerType: 'process',
      minWorkers: 1,
      maxWorkers: PROCESSES,
      workerTerminateTimeout: 1,
      // Keeps V8's report of a full heap out of the log.
      emitStdStreams: true,
      // An empty `env`, since the planners have no use for the service's secrets.
      forkOpts: { env: {}, serialization: 'advanced', execArgv: [`--max-old-space-size=${limits.heapMb}`] },
    });
  }

  async run<Name extends keyof Work>(
    { id }: Pick<Caller, 'id'>,
    name: Name,
    ...given: Parameters<Work[Name]>
  ): Promise<Awaited<ReturnType<Work[Name]>>> {
    const bytes = Math.max(sizeOf(given[0]), WAITING.leastBytes);
    const line = this.byKey.get(id) ?? { bytes: 0, inTurn: pLimit(PROCESSES_A_KEY) };
    if (line.bytes + bytes > WAITING.mostBytes) {
      throw Refused.forNow('Too many requests of this key are waiting to be checked.', 5);
    }
    this.byKey.set(id, line);
    line.bytes += bytes;
    try {
      const work = () => this.pool.exec(name, given).timeout(this.limits.seconds * 1000);
      return (await line.inTurn(work)) as Awaited<ReturnType<Work[Name]>>;
    } catch (error) {
      throw this.refusalOf(error as Error) ?? error;
    } finally {
      if ((line.bytes -= bytes) === 0) this.byKey.delete(id);
    }
  }

  async close(): Promise<void> {
    // A request that still waits for its turn would start another process.
    for (const { inTurn } of this.byKey.values()) inTurn.clearQueue();
    await this.pool.terminate(true);
  }

  private refusalOf(error: Error): Refused | undefined {
    const tooMuch = (what: string) => {
      const message = `Checking this request takes more than ${what}. Split it, or send a large one as JSON.`;
      return badRequest([{ code: CODES.overLimit, path: [], message }]);
    };
    if (error instanceof workerpool.Promise.TimeoutError) return tooMuch(`${this.limits.seconds} seconds`);
    if (!(error instanceof workerpool.TerminateError)) return undefined;
    // V8 aborts when its heap is full, which Windows reports as an exit code.
    if (/`(SIGABRT|SIGTRAP|134)`/.test(error.message)) return tooMuch(`${this.limits.heapMb} MB of memory`);
    return new Refused(503, 'PLANNER-STOPPED', 'The process that checked this request was stopped. Send it again.');
  }
}
