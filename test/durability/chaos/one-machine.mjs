import { statSync } from 'node:fs';
import { killableTemporal } from '../../support/own-temporal.mjs';
import { storeIn } from '../../support/store.mjs';

/**
 * The servers of one machine: the embedded Temporal, and a store in a folder. Other servers have the same form:
 * - `parts`, each with `kill` and `start`. That named `temporal` also has `address` and `backUp`.
 * - `env`, the settings that lead Perilflow to them.
 * - `store.read` gives a key's document, and `store.writtenBy` the latest time at which it can have been written.
 *   A store that goes with its server also has `copyTo(folder)`, to keep the evidence of a run that failed.
 */
export async function startOneMachine(dataDir) {
  const temporal = await killableTemporal({ dataDir });
  const { read, fileOf } = storeIn(dataDir);
  return {
    parts: { temporal },
    env: { TEMPORAL_ADDRESS: temporal.address, PERILFLOW_STORE: fileOf('') },
    store: { read, writtenBy: (key) => statSync(fileOf(key), { throwIfNoEntry: false })?.mtimeMs },
    stop: () => temporal.kill(),
  };
}
