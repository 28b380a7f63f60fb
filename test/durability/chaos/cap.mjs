// Holds the cap on open jobs against the sandbox's own record of when each job was made and when it ended.
import { countOf, mostOpenAtOnce } from '../../support/made.mjs';
import { until } from '../../support/processes.mjs';
import { bulkEdit, model, strictly } from '../../support/requests.mjs';

const POOLS = ['model', 'other'];
const poolOf = ({ type }) => (['DLM', 'HD', 'ALM'].includes(type) ? 'model' : 'other');

/** A leaked slot breaks no cap, so it shows only when a batch that asks for every slot does not get them all. */
async function findLeaks(cap, { api, sandbox }) {
  await sandbox.mark();
  await sandbox.fault({ on: 'job', hold: 'RUNNING' });
  const each = { name: 'Every slot {{n}}', forEach: { n: [...Array(cap).keys()] } };
  await api.submit(strictly({ tasks: [model('model', each), bulkEdit('edit', each)] }));
  async function leaks() {
    const open = countOf((await sandbox.jobs()).map(poolOf));
    const short = POOLS.filter((pool) => open[pool] !== cap);
    return short.map((pool) => `When all had ended, a batch got ${open[pool] ?? 0} of the ${cap} ${pool} slots`);
  }
  return until(leaks, ({ length }) => length === 0, { timeoutMs: 90_000 }).catch(leaks);
}

/** For the very end of a run, since it leaves a batch open. */
export async function checkCap(cap, cluster) {
  const jobs = await cluster.sandbox.jobs();
  const inPool = (pool) => jobs.filter((job) => poolOf(job) === pool);
  const mostOpen = Object.fromEntries(POOLS.map((pool) => [pool, mostOpenAtOnce(inPool(pool))]));
  const problems = POOLS.filter((pool) => mostOpen[pool] > cap).map(
    (pool) => `${mostOpen[pool]} ${pool} jobs were open at once, under a cap of ${cap}`,
  );
  if (POOLS.every((pool) => mostOpen[pool] < cap))
    problems.push(`The cap of ${cap} was never reached, so it was not tested`);
  return { mostOpen, problems: [...problems, ...(await findLeaks(cap, cluster))] };
}
