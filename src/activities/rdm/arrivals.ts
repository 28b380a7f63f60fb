import { valueAt, type Json } from '../../batch/json';
import { stepsOf } from '../../platform/job-status';

/** The `analysisIdMappings` of each of an export's logs, as in `7001->1,7002->2`. Blank if nothing was exported. */
export function mappingsIn(job: Json | undefined): string[] {
  return [job, ...stepsOf(job)]
    .map((part) => valueAt(part, 'output', 'log', 'analysisIdMappings'))
    .filter((text) => typeof text === 'string')
    .filter((text) => text.trim() === '' || text.includes('->'));
}

/** The analyses that an export's logs do not show in its RDM. Gives nothing where the logs cannot tell. */
export function missingFrom(job: Json | undefined, sent: string[]): string[] | undefined {
  const mappings = mappingsIn(job);
  const arrived = new Set([...mappings.join().matchAll(/(\d+)\s*->\s*\d+/g)].map(([, id]) => id));
  const missing = sent.filter((id) => !arrived.has(id));
  // An analysis has a Platform id and a legacy id. A log that has none of the ids sent may be using the other kind.
  const hasOtherIds = arrived.size > 0 && missing.length === sent.length;
  return mappings.length === 0 || hasOtherIds ? undefined : missing;
}
