import type { Client } from '@temporalio/client';
import pLimit from 'p-limit';
import { KEEPER_TYPE, keeperIdOf, ROUND_SIGNAL } from '../batch/contract';
import type { SlotTable, Wish } from '../batch/slots/table';
import type { Documents } from '../store/documents';
import { layout } from '../store/layout';
import type { StoredObject } from '../store/store';

/** A reader that has just listed a version can still read it after this many changes, less one. */
const VERSIONS_KEPT = 4;
const READS_AT_ONCE = 16;

/** The table of one task queue's slots, and the wish of each of its batches. They outlast a restore of Temporal. */
export class SlotRecords {
  constructor(
    private readonly documents: Documents,
    readonly taskQueue: string,
  ) {}

  /** The table changes with every job, so unlike other documents it keeps only its last versions, and is found by a list. */
  async readTable(): Promise<{ version: number; table: SlotTable } | undefined> {
    for (;;) {
      const versions = await this.versions();
      if (versions.length === 0) return undefined;
      const version = Math.max(...versions);
      const table = await this.documents.read<SlotTable>(layout.slotTable(this.taskQueue, version));
      if (table) return { version, table };
    }
  }

  /** False if another writer was first. One that is far behind writes a version that nobody reads. */
  async writeTable(version: number, table: SlotTable): Promise<boolean> {
    if (!(await this.documents.create(layout.slotTable(this.taskQueue, version), table))) return false;
    const old = (await this.versions()).filter((one) => one <= version - VERSIONS_KEPT);
    await Promise.all(old.map((one) => this.documents.store.delete(layout.slotTable(this.taskQueue, one))));
    return true;
  }

  /** By batch id. */
  async readWishes(): Promise<Map<string, Wish>> {
    const limit = pLimit(READS_AT_ONCE);
    const read = async ([batchId, entry]: [string, StoredObject]): Promise<[string, Wish][]> => {
      const wish = await this.documents.readShared<Wish>(entry.key, entry);
      return wish ? [[batchId, wish]] : [];
    };
    const listed = await this.entriesIn(layout.wishes(this.taskQueue));
    return new Map((await Promise.all(listed.map((entry) => limit(read, entry)))).flat());
  }

  /** With no wish, the batch needs nothing any more. */
  writeWish(batchId: string, wish: Wish | undefined): Promise<void> {
    const key = layout.wish(this.taskQueue, batchId);
    return wish ? this.documents.write(key, wish) : this.documents.store.delete(key);
  }

  /** Has the keeper go over the table, and starts it if it is not running. */
  async askForRound(client: Client, isAudit: boolean): Promise<void> {
    await client.workflow.signalWithStart(KEEPER_TYPE, {
      workflowId: keeperIdOf(this.taskQueue),
      taskQueue: this.taskQueue,
      staticSummary: 'Shares out the slots of the cap',
      signal: ROUND_SIGNAL,
      signalArgs: [isAudit],
    });
  }

  private async versions(): Promise<number[]> {
    return (await this.entriesIn(layout.slotTables(this.taskQueue))).map(([version]) => Number(version));
  }

  /** The documents of a folder that are named by a number, with that number. */
  private async entriesIn(folder: string): Promise<[string, StoredObject][]> {
    const entries: [string, StoredObject][] = [];
    for await (const entry of this.documents.store.list(folder)) {
      const number = /^(\d+)\.json$/.exec(entry.key.slice(folder.length))?.[1];
      if (number) entries.push([number, entry]);
    }
    return entries;
  }
}
