import { Documents } from '../../src/store/documents';
import { openStore } from '../../src/store/open-store';
import { Versions } from '../../src/store/versions';
import { tempDir } from '../support/processes.mjs';

const newCounter = () => new Versions(new Documents(openStore(tempDir())), (version) => `counter.${version}.json`);
const increment = (counter) => counter.update(({ count } = { count: 0 }) => ({ count: count + 1 }));

test('the latest version is found, however many there are', async () => {
  const counter = newCounter();
  expect(await counter.latest()).toBeUndefined();
  for (let version = 0; version < 18; version++) {
    await increment(counter);
    expect(await counter.latest()).toEqual({ version, document: { count: version + 1 } });
  }
});

test('of changes at the same time none is lost', async () => {
  const counter = newCounter();
  await Promise.all(Array.from({ length: 10 }, () => increment(counter)));
  expect((await counter.latest()).document).toEqual({ count: 10 });
});
