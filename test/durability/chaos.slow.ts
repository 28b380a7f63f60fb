import { runChaos } from './chaos/index.mjs';
import { ACTS } from './chaos/operator.mjs';

test.each([
  ['honour', 1],
  ['ignore', 2],
])(
  'on a platform set to %s request ids, no kill and no operator gets a job lost, repeated, or started after a stop',
  async (requestIds, seed) => {
    const result = await runChaos({ seed, batches: 20, kills: 10, requestIds, cycleScale: 0 });

    expect(result.problems).toEqual([]);
    expect(result.cycle.jobs).toBeGreaterThan(0);
    expect(result.kills).toEqual({ worker: 4, api: 2, temporal: 2, platform: 2 });
    expect(Object.keys(result.acts).sort()).toEqual([...ACTS].sort());
    expect(result.leastOpenAtAKill).toBeGreaterThan(0);
    expect(result.continuedAsNew).toBeGreaterThan(0);
  },
  360_000,
);
