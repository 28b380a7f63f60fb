import { setTimeout as sleep } from 'node:timers/promises';
import { count } from '../../batch/problems';
import {
  compareResults,
  type PerilflowClient,
  type ResultRow,
  type ResultsRequest,
  type ResultsStatus,
} from '../../client';
import { connect } from '../client/connect';
import { Failure } from '../client/failure';
import { Terminal } from '../client/terminal';
import { printJson } from '../output';
import { EXIT } from '../user-error';
import type * as saving from './save';
import { columnsOfMovements, columnsOfResults, type Column } from './sheet';
import { gapLines, movementLines, resultLines } from './text';

export interface ResultsOptions {
  json?: boolean;
  against?: string;
  out?: string;
  aep?: boolean;
  fetch?: boolean;
  perspectives?: string[];
  returnPeriods?: string[];
}

const POLL_MS = 300;

/** Has a worker read a batch's losses, waits for that, and returns the perspectives and periods that it read. */
async function fetchLosses(
  client: PerilflowClient,
  id: string,
  wanted: ResultsRequest | undefined,
  terminal: Terminal,
) {
  const untilIdle = async () => {
    for (;;) {
      const status = await client.resultsStatus(id);
      if (!status.fetching) return status;
      await sleep(POLL_MS);
    }
  };
  terminal.print([`Waiting for a worker to read the losses of batch ${id}. This starts no job.`]);
  await untilIdle();
  await client.fetchResults(id, wanted);
  return (await untilIdle()).wanted;
}

/** What to fetch for the earlier batch: what it has already, plus what the comparison needs. */
function withOwn(needed: ResultsStatus['wanted'], { wanted: own }: ResultsStatus): ResultsRequest | undefined {
  if (!needed || !own) return needed;
  return {
    perspectives: [...new Set([...own.perspectives, ...needed.perspectives])],
    returnPeriods: [...new Set([...own.returnPeriods, ...needed.returnPeriods])],
  };
}

async function read(
  client: PerilflowClient,
  id: string,
): Promise<{ rows: ResultRow[]; gaps: string[]; status: ResultsStatus }> {
  const status = await client.resultsStatus(id);
  const [rows, gaps] = [await client.results(id), gapLines(id, status)];
  if (rows.length > 0) return { rows, gaps, status };
  throw new Failure('NO-RESULTS', gaps.join('\n') || `Batch ${id} has no finished analysis.`, EXIT.failed);
}

export async function results(id: string, options: ResultsOptions): Promise<void> {
  const { json, against, out, perspectives, returnPeriods } = options;
  const [client, terminal, curve] = [connect(), Terminal.for(options), options.aep ? 'aep' : 'oep'] as const;
  if (options.fetch || perspectives || returnPeriods) {
    const wanted = await fetchLosses(client, id, { perspectives, returnPeriods }, terminal);
    if (against !== undefined)
      await fetchLosses(client, against, withOwn(wanted, await client.resultsStatus(against)), terminal);
  }
  const now = await read(client, id);
  const before = against === undefined ? undefined : await read(client, against);

  async function show<Row>(rows: Row[], columns: Column<Row>[], lines: string[]): Promise<void> {
    if (out !== undefined) await (require('./save') as typeof saving).save(out, columns, rows);
    if (json) printJson(rows);
    const written = `Wrote ${count(rows.length, 'row')} to ${out}.`;
    terminal.print([...(out === undefined ? (json ? [] : lines) : [written]), ...now.gaps, ...(before?.gaps ?? [])]);
  }

  if (before) {
    const movements = compareResults(now.rows, before.rows);
    const advice = `To read the same of both: perilflow results ${id} --against ${against} --fetch`;
    if (movements.length === 0)
      throw new Failure('NO-RESULTS', `The batches share no perspective. ${advice}`, EXIT.failed);
    await show(movements, columnsOfMovements(movements), movementLines(movements, curve));
  } else {
    await show(now.rows, columnsOfResults(now.rows), resultLines(now.rows, curve));
  }
  // Fail if any losses are missing, so that a script does not take a partial result for a whole one.
  if ([now, before].some((one) => one?.status.missing.length)) process.exitCode = EXIT.failed;
}
