import { appendFileSync, closeSync, existsSync, mkdirSync, openSync, readFileSync, truncateSync } from 'node:fs';
import { dirname } from 'node:path';

const HEADER = JSON.stringify({ format: 'perilflow-sandbox-journal', version: 1 });
const NEWLINE = 0x0a;

type Key = string | number;
/** A row of `null` is a deletion. */
type Change = [table: string, key: Key, row: unknown];

export interface Table<Row> {
  get(key: Key): Row | undefined;
  /** Also records a row that was changed in place. */
  put(key: Key, row: Row): void;
  delete(key: Key): void;
  keys(): Key[];
  all(): Row[];
}

/**
 * Tables in memory, backed by an append-only file if one is given. A commit is one line, so a kill keeps all of its
 * changes or none.
 */
export class Journal {
  private readonly tables = new Map<string, Map<Key, unknown>>();
  private readonly uncommitted = new Map<string, Change>();
  private readonly followUps: (() => void)[] = [];
  private descriptor: number | undefined;

  constructor(file?: string) {
    if (file === undefined) return;
    mkdirSync(dirname(file), { recursive: true });
    const keptBytes = existsSync(file) ? this.replay(file) : 0;
    this.descriptor = openSync(file, 'a');
    if (keptBytes === 0) appendFileSync(this.descriptor, `${HEADER}\n`);
  }

  table<Row>(name: string): Table<Row> {
    const record = (key: Key, row: Row | null): void => {
      this.apply([name, key, row]);
      this.uncommitted.set(`${name}\n${key}`, [name, key, row]);
    };
    return {
      get: (key) => this.tables.get(name)?.get(key) as Row | undefined,
      put: record,
      delete: (key) => record(key, null),
      keys: () => [...(this.tables.get(name)?.keys() ?? [])],
      all: () => [...(this.tables.get(name)?.values() ?? [])] as Row[],
    };
  }

  /** Counts from 1. */
  next(counter: string): number {
    const counters = this.table<number>('counters');
    const value = (counters.get(counter) ?? 0) + 1;
    counters.put(counter, value);
    return value;
  }

  commit(): void {
    if (this.descriptor !== undefined && this.uncommitted.size > 0) {
      appendFileSync(this.descriptor, `${JSON.stringify([...this.uncommitted.values()])}\n`);
    }
    this.uncommitted.clear();
    for (const followUp of this.followUps.splice(0)) followUp();
  }

  /**
   * Defers what cannot be undone until after the commit, such as deleting a file that the journal on disk still names.
   */
  afterCommit(followUp: () => void): void {
    this.followUps.push(followUp);
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  private apply([name, key, row]: Change): void {
    const rows = this.tables.get(name) ?? new Map<Key, unknown>();
    this.tables.set(name, rows);
    if (row === null) rows.delete(key);
    else rows.set(key, row);
  }

  private replay(file: string): number {
    const bytes = readFileSync(file);
    let start = 0;
    for (let line = 1, end; (end = bytes.indexOf(NEWLINE, start)) >= 0; line++, start = end + 1) {
      const text = bytes.toString('utf8', start, end);
      try {
        if (line > 1) for (const change of JSON.parse(text) as Change[]) this.apply(change);
        else if (text !== HEADER) throw new Error('Unknown header');
      } catch (cause) {
        const problem = `Line ${line} of ${file} is damaged or from another version of the sandbox.`;
        throw new Error(`${problem} Delete ${dirname(file)} to start afresh.`, { cause });
      }
    }
    // A last line without a newline was cut short by a kill, before its request was answered. Drop it.
    truncateSync(file, start);
    return start;
  }
}
