import { listAt, textAt, type Json } from '../batch/json';
import type { Row } from '../batch/lost-job';
import type { Call, PlatformClient } from './client';
import { PlatformFailure } from './failure';
import { idOf, isLegacy, realText, timeAt } from './job-status';
import { rowsOf, type ListCall } from './lists';
import { rowsWithName } from './things';

/** A list may ignore the sort. After this many rows in order, it is taken to be sorted. */
const ROWS_THAT_SHOW_AN_ORDER = 100;
const MOST_ROWS = 20_000;
const ATTEMPTS_A_PAGE = 3;

function againIfAway<Page>(read: () => Promise<Page>, attempts = ATTEMPTS_A_PAGE): Promise<Page> {
  return read().catch((error: unknown) => {
    if (attempts > 1 && error instanceof PlatformFailure && error.isAway) return againIfAway(read, attempts - 1);
    throw error;
  });
}

/** The jobs of one API. A list may ignore `newestFirst`, or refuse it. */
export function jobsIn(
  client: PlatformClient,
  path: string,
  newestFirst: boolean,
  call: ListCall,
): AsyncGenerator<Json> {
  return isLegacy({ path })
    ? rowsOf(client, path, newestFirst ? { sortby: 'submitTime', sortorder: 'DESC' } : {}, 'id', call)
    : rowsOf(client, path, newestFirst ? { sort: 'submittedAt DESC' } : {}, 'jobId', call);
}

function rowOf(job: Json, list: string): Row {
  const id = idOf(job) ?? '';
  return {
    job: { id, path: `${list}/${encodeURIComponent(id)}` },
    list,
    type: realText(job, 'type'),
    name: realText(job, 'name'),
    userName: realText(job, 'userName'),
    submittedAt: timeAt(job, 'submittedAt', 'submitTime'),
    resources: listAt(job, 'details', 'resources').flatMap((resource) => textAt(resource, 'uri') ?? []),
  };
}

/**
 * At least all the jobs submitted since a time on the platform's clock. Rejects if the list cannot be read that far.
 */
export async function jobsSince(client: PlatformClient, list: string, since: () => number, call: Call): Promise<Row[]> {
  const read = async (newestFirst: boolean) => {
    const rows: Row[] = [];
    let isInOrder = true;
    for await (const job of jobsIn(client, list, newestFirst, { ...call, persist: againIfAway })) {
      const row = rowOf(job, list);
      const time = row.submittedAt ?? NaN;
      isInOrder &&= time <= (rows.at(-1)?.submittedAt ?? Infinity);
      if (rows.push(row) >= ROWS_THAT_SHOW_AN_ORDER && isInOrder && time < since()) break;
      if (rows.length < MOST_ROWS) continue;
      throw new PlatformFailure('refused', { code: 'UNREADABLE-LIST', message: `${list} is too long to be searched.` });
    }
    return rows;
  };
  return read(true).catch((error: unknown) => {
    if (error instanceof PlatformFailure && error.isFinal && error.status !== undefined) return read(false);
    throw error;
  });
}

/** The portfolios, treaties or the like that have this name, as rows of a job list. */
export async function thingsNamed(client: PlatformClient, list: string, noun: string, name: string): Promise<Row[]> {
  const rows = await rowsWithName(client, list, noun, name);
  return rows.map((row) => rowOf({ id: textAt(row, `${noun}Id`) ?? '', name }, list));
}
