import fs from 'node:fs';
import { FolderStore } from '../../src/store/folder-store';
import { tempDir } from '../support/processes.mjs';
import { notOnWindows, pretendWindows } from '../support/windows.mjs';

let store;
beforeEach(() => void (store = new FolderStore(tempDir())));
afterEach(() => jest.restoreAllMocks());

/** Makes the next calls of a function of `fs` fail. */
function refuse(module, name, code, times) {
  const spy = jest.spyOn(module, name);
  const fail = () => {
    throw Object.assign(new Error(`${code}: ${name}`), { code });
  };
  for (let time = 0; time < times; time++) spy.mockImplementationOnce(fail);
  return spy;
}

describe('on Windows', () => {
  pretendWindows();

  test.each(['EPERM', 'EBUSY', 'EACCES'])('each call waits out %s', async (code) => {
    const spies = [
      ...['renameSync', 'linkSync'].map((name) => refuse(fs, name, code, 3)),
      ...['readFile', 'unlink'].map((name) => refuse(fs.promises, name, code, 3)),
    ];
    await store.put('a', 'put');
    expect([await store.putIfAbsent('b', 'first'), await store.putIfAbsent('b', 'second')]).toEqual([true, false]);
    expect([await store.get('a'), await store.get('b')].map(String)).toEqual(['put', 'first']);
    await store.delete('a');
    expect(await store.head('a')).toBeUndefined();
    for (const spy of spies) expect(spy.mock.calls.length).toBeGreaterThan(3);
  });

  test('the one creator of a key is told so, though its temporary file cannot be deleted', async () => {
    const unlink = refuse(fs, 'unlinkSync', 'EBUSY', 1);
    expect(await store.putIfAbsent('a', 'x')).toBe(true);
    expect(unlink).toHaveBeenCalledTimes(1);
  });

  test('a drive without hard links is named as the cause', async () => {
    refuse(fs, 'linkSync', 'EISDIR', 1);
    await expect(store.putIfAbsent('a', 'x')).rejects.toThrow('its drive has no hard links');
  });
});

notOnWindows('it is of other systems')('elsewhere, EPERM is final', async () => {
  refuse(fs, 'renameSync', 'EPERM', 1);
  await expect(store.put('a', 'x')).rejects.toThrow('EPERM');
});
