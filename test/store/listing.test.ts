import { rmSync } from 'node:fs';
import { BatchList } from '../../src/api/lists/batch-list';
import { readFilter } from '../../src/api/lists/filter';
import { pageOf } from '../../src/api/lists/paging';
import { readSort } from '../../src/api/lists/sort';
import { Pruner } from '../../src/cli/service/pruner';
import { addMissingRows, addToList, removeRow, updateInList } from '../../src/records/listing';
import { Documents } from '../../src/store/documents';
import { layout } from '../../src/store/layout';
import { openStore } from '../../src/store/open-store';
import { tempDir } from '../support/processes.mjs';
import { storeIn } from '../support/store.mjs';

const DAY_MS = 86_400_000;
const NOW = Date.now();
const NEWEST = { order: readSort('submittedAt DESC'), offset: 0, limit: 100 };

/** Pairs share a time, and ids do not follow the times. */
const summary = (n, fields = {}) => ({
  id: String(10 ** 14 + ((n * 37) % 101)),
  submittedAt: NOW - Math.floor(n / 2) * DAY_MS,
  name: `Batch ${n % 7}`,
  status: n % 3 === 0 ? 'FAILED' : 'FINISHED',
  ...fields,
});
const summaries = Array.from({ length: 24 }, (_, n) => summary(n));
const [late, oldest] = [summary(50), summaries.at(-1)];

let dataDir, files, documents, list;
const reader = { read: jest.fn() };
/** Another process, on the same store. */
const open = () => new Documents(openStore(files.fileOf('')));
const total = async () => (await list.pageWithTotal({ ...NEWEST, limit: 1 })).total;

/** A store as release 0.1.0 left it. */
beforeEach(() => {
  dataDir = tempDir();
  files = storeIn(dataDir);
  for (const one of summaries) files.write(layout.summary(one.id), one);
  documents = open();
  list = new BatchList(documents, reader);
  reader.read.mockReset();
});
afterEach(() => {
  jest.restoreAllMocks();
  rmSync(dataDir, { recursive: true, maxRetries: 10 });
});

/** A process that is killed just before it writes a key. */
function dyingAt(key) {
  const dying = open();
  for (const method of ['put', 'putIfAbsent']) {
    const write = dying.store[method].bind(dying.store);
    dying.store[method] = (target, body) =>
      target === key ? Promise.reject(new Error('Killed')) : write(target, body);
  }
  return dying;
}

test('every page is that of a full scan: without the index, with part of it, and with all', async () => {
  async function expectAllPages() {
    for (const sort of ['submittedAt DESC', 'submittedAt ASC', 'name']) {
      for (const filter of ['', 'status = FAILED', 'name = nobody']) {
        for (const offset of [0, 5, 22]) {
          const query = { order: readSort(sort), test: readFilter(filter), offset, limit: 3 };
          expect(await list.page(query)).toEqual(pageOf(summaries.filter(query.test), query.order, query));
        }
      }
    }
    expect(await total()).toBe(24);
  }
  await expectAllPages();
  await expect(addMissingRows(dyingAt(layout.row(oldest)))).rejects.toThrow('Killed');
  await expectAllPages();
  expect(files.has(layout.allRows)).toBe(false);
  await Promise.all([addMissingRows(open()), addMissingRows(open())]);
  expect(files.has(layout.allRows)).toBe(true);
  await expectAllPages();
});

test('the first page and the total read neither the old rows nor their folders', async () => {
  await list.prepare({ info: () => undefined });
  const [listed, got] = [jest.spyOn(documents.store, 'list'), jest.spyOn(documents.store, 'get')];
  expect(await list.pageWithTotal({ ...NEWEST, limit: 2 })).toMatchObject({ total: 24 });

  const folderOf = (one) => layout.row(one).replace(/[^/]+$/, '');
  const near = [layout.rows, folderOf(summaries[0]), folderOf(summaries[2])];
  expect(listed.mock.calls.flat().filter((prefix) => !near.includes(prefix))).toEqual([]);
  expect(got.mock.calls.flat().sort()).toEqual([layout.recount, ...summaries.slice(0, 2).map(layout.row)].sort());
});

test('the total follows what other processes add and remove, however old', async () => {
  await addMissingRows(open());
  expect(await total()).toBe(24);
  await addToList(open(), summary(60, { submittedAt: Date.now() }));
  expect(await total()).toBe(25);
  await addToList(open(), late);
  expect(await total()).toBe(26);
  await removeRow(open(), layout.row(oldest));
  expect(await total()).toBe(25);
});

test.each([layout.row(late), layout.recount, layout.summary(late.id)])(
  'a batch whose API was killed before write %# is listed and counted once it ends',
  async (key) => {
    await addMissingRows(open());
    await total();
    await expect(addToList(dyingAt(key), { ...late, status: 'QUEUED' })).rejects.toThrow('Killed');
    await updateInList(open(), late);
    expect([await list.page({ ...NEWEST, offset: 24 }), await total()]).toEqual([[late], 25]);
  },
);

test('indexing brings back neither a pruned batch nor an earlier summary', async () => {
  const [indexer, changed] = [open(), { ...summaries[0], warnings: ['The webhook failed.'] }];
  const read = indexer.read.bind(indexer);
  indexer.read = async (key) => {
    const stale = await read(key);
    if (key === layout.summary(changed.id)) await updateInList(open(), changed);
    if (key === layout.summary(oldest.id)) files.write(layout.pruned(oldest.id), {});
    return stale;
  };
  await addMissingRows(indexer);
  expect(await list.page(NEWEST)).toEqual(pageOf([changed, ...summaries.slice(1, -1)], NEWEST.order, NEWEST));
});

test('a prune removes a row that has outlived its batch', async () => {
  await addMissingRows(open());
  files.write(layout.pruned(oldest.id), {});
  files.remove(layout.summary(oldest.id));
  expect(await total()).toBe(24);
  await new Pruner(open(), 0, false).run();
  expect(await total()).toBe(23);
});

test('an ended batch is read again only if its row has changed, or it has a job left to cancel', async () => {
  // Nothing that has only just been written is remembered.
  jest.spyOn(Date, 'now').mockReturnValue(NOW + 10 * 60_000);
  const [quiet, leftover] = [summary(0, { endedAt: NOW }), summary(1, { endedAt: NOW })];
  reader.read.mockImplementation((id) => ({ ledger: { state: { tasks: [{ jobGoesOn: id === leftover.id }] } } }));
  const readsOfAPage = async () => {
    reader.read.mockClear();
    expect((await list.pageWithTotal({ ...NEWEST, limit: 2 })).batches).toHaveLength(2);
    return reader.read.mock.calls.map(([id]) => id);
  };
  await addMissingRows(open());
  for (const one of [quiet, leftover]) await updateInList(open(), one);
  expect(await readsOfAPage()).toEqual([quiet.id, leftover.id]);
  expect(await readsOfAPage()).toEqual([leftover.id]);
  await updateInList(open(), { ...quiet, warnings: ['The webhook failed.'] });
  expect(await readsOfAPage()).toEqual([quiet.id, leftover.id]);
});
