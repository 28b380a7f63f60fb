import { runChaos } from './chaos/index.mjs';

test('batches end as they would have, each job made once, though every process is killed', async () => {
  const result = await runChaos({ seed: 1, batches: 10, kills: 5 });

  expect(result.problems).toEqual([]);
  expect(result).toMatchObject({ jobsCreated: 31, kills: { worker: 2, api: 1, temporal: 1, platform: 1 } });
  expect(result.leastOpenAtAKill).toBeGreaterThan(0);
  expect(result.continuedAsNew).toBeGreaterThan(0);
}, 180_000);
