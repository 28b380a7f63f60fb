// How long the API takes to serve the losses of 200 analyses.
import { JOBS } from '../test/support/http.mjs';
import { model, strictly } from '../test/support/requests.mjs';
import { median, secondsOf, withStack } from './measure.mjs';

const ANALYSES = 200;
const READS = 15;

export const results = () =>
  withStack({}, async (stack) => {
    const tasks = Array.from({ length: ANALYSES }, (_, n) => model(`m${n}`));
    const { jobId } = await stack.api.run(strictly({ results: {}, tasks }), { timeoutMs: 600_000 });
    const rows = {};
    for (const [name, query] of Object.entries({ table: '', 'with curves': '?curves=true' })) {
      // A new process has nothing cached.
      await stack.parts.api.stop();
      await stack.start('api');
      await stack.api.job(jobId);
      const times = [];
      let read;
      for (let n = 0; n < READS; n++) {
        times.push(
          1000 * (await secondsOf(async () => (read = await stack.api.get(`${JOBS}/${jobId}/results${query}`)))),
        );
      }
      rows[name] = { rows: read.length, 'first, ms': Math.round(times[0]), 'median, ms': Math.round(median(times)) };
    }
    console.table(rows);
  });
