import { closest, distance } from 'fastest-levenshtein';
import { SETTING_NAMES } from '../service/settings';

const KNOWN = [
  ...SETTING_NAMES,
  ...['PERILFLOW_URL', 'PERILFLOW_API_KEY'],
  ...['HTTPS_PROXY', 'HTTP_PROXY', 'NO_PROXY', 'NODE_EXTRA_CA_CERTS'],
  ...['TEMPORAL_ADDRESS', 'TEMPORAL_NAMESPACE', 'TEMPORAL_PROFILE', 'TEMPORAL_API_KEY'],
];
const MOST_SLIPS = 2;

/** The known name of which this one seems a misspelling. */
export function intendedName(name: string): string | undefined {
  const nearest = closest(name, KNOWN);
  return nearest !== name && distance(name, nearest) <= MOST_SLIPS ? nearest : undefined;
}

/**
 * Why a name is left out, unless it is ours or one of the libraries'. A file in a folder that came from someone else
 * must not choose the programs that we start, as PATH or NODE_OPTIONS would.
 */
export function reasonToIgnore(name: string): string | undefined {
  if (KNOWN.includes(name) || /^(TEMPORAL|AWS)_/.test(name)) return undefined;
  if (name.startsWith('NODE_')) return `${name} is ignored here. Node takes it from the environment only.`;
  // Any other "name" may be the start of a secret that ends in "=".
  const subject = /^(PERILFLOW|RISK_MODELER)_/.test(name) ? name : 'Its name';
  return `${subject} is not a setting of Perilflow, so the line is ignored.`;
}
