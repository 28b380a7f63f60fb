import { textAt, type Json } from '../../batch/json';
import { stepsOf } from '../../platform/job-status';

/**
 * The analyses that an export's logs do not show in its RDM. A log maps ids as in `7001->1,7002->2`.
 * Gives nothing where the logs cannot tell.
 */
export function missingFrom(job: Json | undefined, sent: string[]): string[] | undefined {
  const mappings = [job, ...stepsOf(job)].map((part) => textAt(part, 'output', 'log', 'analysisIdMappings') ?? '');
  const arrived = new Set([...mappings.join().matchAll(/(\d+)\s*->\s*\d+/g)].map(([, id]) => id));
  const missing = sent.filter((id) => !arrived.has(id));
  // An analysis has two ids, and a log that has none of ours may be using the others.
  const isUnreadable = missing.length === sent.length || (missing.length > 0 && arrived.size >= sent.length);
  return isUnreadable ? undefined : missing;
}
