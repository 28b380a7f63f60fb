import { closest, distance } from 'fastest-levenshtein';
import { SETTING_NAMES } from '../service/settings';

const KNOWN = [
  ...SETTING_NAMES,
  ...['PERILFLOW_URL', 'PERILFLOW_API_KEY'],
  ...['HTTPS_PROXY', 'HTTP_PROXY', 'NO_PROXY', 'NODE_EXTRA_CA_CERTS'],
  ...['TEMPORAL_ADDRESS', 'TEMPORAL_NAMESPACE', 'TEMPORAL_PROFILE', 'TEMPORAL_API_KEY'],
];
const MOST_TYPOS = 2;

/** The known name of which this one seems a misspelling. */
export function intendedName(name: string): string | undefined {
  const nearest = closest(name, KNOWN);
  return nearest !== name && distance(name, nearest) <= MOST_TYPOS ? nearest : undefined;
}

/**
 * Why a line is ignored, unless it sets one of our settings or Temporal's or AWS's. A file from someone else must not
 * choose the programs that we start, as PATH or NODE_OPTIONS could.
 */
export function reasonToIgnore(name: string): string | undefined {
  if (KNOWN.includes(name) || /^(TEMPORAL|AWS)_/.test(name)) return undefined;
  if (name.startsWith('NODE_')) return `${name} is ignored here. Node takes it from the environment only.`;
  // Quote only a name with our prefix. Any other could be a pasted secret that ends in "=".
  const subject = /^(PERILFLOW|RISK_MODELER)_/.test(name) ? name : 'Its name';
  return `${subject} is not a setting of Perilflow, so the line is ignored.`;
}
