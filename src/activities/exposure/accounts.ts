import { setTimeout as sleep } from 'node:timers/promises';
import { asId, textAt, valueAt, type Json } from '../../batch/json';
import { count } from '../../batch/problems';
import { PlatformFailure } from '../../platform/failure';
import { rowsOf, type ListCall } from '../../platform/lists';
import { Patience } from '../patience';
import type { BatchCall, Services } from '../services';
import type { Attempt } from '../supervise';

export const ACCOUNTS_A_PAGE = 1000;
/** The most that the platform takes is not known. A public client sends this many. */
const ACCOUNTS_A_CHANGE = 1000;

export const unreadable = (message: string): PlatformFailure =>
  new PlatformFailure('refused', { code: 'UNREADABLE-LIST', message });

/** The EDM is a database whose comparisons ignore case and padding. */
export const plainNumber = (number: string): string => number.trim().toUpperCase();

export function numberOf(account: Json): string {
  if (valueAt(account, 'accountNumber') === undefined) throw unreadable('Its accounts have no numbers.');
  return plainNumber(textAt(account, 'accountNumber') ?? '');
}

export function idOf(account: Json): number {
  const id = asId(valueAt(account, 'accountId'));
  if (id === undefined) throw unreadable('The platform lists accounts without ids.');
  return id;
}

/** Reads and changes lists of accounts. That can take hundreds of calls, so each call is retried by itself. */
export class Accounts {
  constructor(
    private readonly order: BatchCall,
    private readonly services: Services,
    private readonly attempt: Attempt,
  ) {}

  /** The accounts of a portfolio or an EDM. */
  async *of(owner: string, filter?: string): AsyncGenerator<Json> {
    // Without an order, a row could slip between two pages.
    const query = { ...(filter !== undefined && { filter }), sort: 'accountId ASC' };
    const call: ListCall = { signal: this.attempt.signal, persist: (read) => this.persistently(read) };
    const inPagesOf = (pageSize?: number) =>
      rowsOf(this.services.platform, `${owner}/accounts`, query, 'accountId', { ...call, pageSize });
    let hasRows = false;
    try {
      for await (const row of inPagesOf(ACCOUNTS_A_PAGE)) {
        hasRows = true;
        yield row;
      }
    } catch (error) {
      // The platform's largest page size is not known, so after a 400 fall back to the default.
      if (hasRows || !(error instanceof PlatformFailure && error.status === 400)) throw error;
      yield* inPagesOf(undefined);
    }
  }

  /** One field of each account, by the account's id. Whole rows would not fit in memory. */
  async read<Field>(owner: string, fieldOf: (account: Json) => Field, filter?: string): Promise<Map<number, Field>> {
    const fields = new Map<number, Field>();
    for await (const account of this.of(owner, filter)) {
      if (fields.size % ACCOUNTS_A_PAGE === 0) this.attempt.report({ notice: `Read ${count(fields.size, 'account')}` });
      fields.set(idOf(account), fieldOf(account));
    }
    return fields;
  }

  /** Safe to repeat. An account that is taken out stays in the EDM. */
  async change(portfolio: string, field: 'accountsToAdd' | 'accountsToRemove', ids: number[]): Promise<void> {
    const { attempt, services } = this;
    const verb = field === 'accountsToAdd' ? 'Adding' : 'Taking out';
    // An attempt that Temporal has timed out may still run, and must not change a portfolio that later tasks now use.
    const call = { signal: attempt.signal, beforeSend: () => attempt.confirm() };
    for (let done = 0; done < ids.length; done += ACCOUNTS_A_CHANGE) {
      attempt.report({ notice: `${verb} ${count(ids.length, 'account')}: ${Math.floor((100 * done) / ids.length)}%` });
      const body = { accountsToAdd: [], accountsToRemove: [], [field]: ids.slice(done, done + ACCOUNTS_A_CHANGE) };
      await this.persistently(() => services.platform.send('PATCH', `${portfolio}/accounts`, { ...call, body }));
    }
  }

  /** Retries one call as patiently as a whole activity is retried. Rejects only with a final failure or a hold. */
  private async persistently<Result>(call: () => Promise<Result>): Promise<Result> {
    const patience = new Patience(this.services, this.order.batch.id);
    for (;;) {
      try {
        return await call();
      } catch (error) {
        if (!(error instanceof PlatformFailure) || error.isFinal || error.kind === 'denied') throw error;
        const { pauseMs } = patience.judge(error);
        if (pauseMs === undefined) throw new PlatformFailure('refused', error.reason);
        await sleep(pauseMs, undefined, { signal: this.attempt.signal });
      }
    }
  }
}
