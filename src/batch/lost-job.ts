import { CATALOGUE, dialectOf, findOperation } from './catalogue';
import { textAt } from './json';
import type { RowTraits } from './operations/operation';
import type { Submission } from './records';
import type { JobRef } from './state';

/** Judges which rows of the platform's lists could be what a submit made, when its reply was lost. */

/** How a request's job shows in the platform's lists. Requests with the same traits cannot be told apart there. */
export interface Traits extends RowTraits {
  lists: string[];
  /** The `kind` of its operation, or `pair` for a fused bulk edit and geohaz. */
  kind: string;
  /** Set if the request makes a portfolio or the like without a job. `lists` then holds lists of those. */
  noun?: string;
  takesExisting?: boolean;
}

export interface Row {
  job: JobRef;
  list: string;
  type?: string;
  name?: string;
  userName?: string;
  /** By the platform's clock. */
  submittedAt?: number;
  resources: string[];
}

export interface Knowledge {
  /** The name under which the platform lists the sender's jobs. */
  userName?: string;
  /** How far the platform's clock is ahead of ours, for a submission that did not record it. */
  clockAheadMs?: number;
  /** How long after a POST its job can still appear. */
  appearsWithinMs: number;
}

/** `unlikely` is a row that differs only where we guess at what the platform lists: its name, type or resources. */
export type Fit = 'yes' | 'maybe' | 'unlikely' | 'no';

/** How long after the POST a row may appear and still fit, if its name or resources match the request. */
export const NAMED_ROW_WINDOW_MS = 10 * 60_000;
/** The platform's job clock may differ by this much from the clock in its replies. */
export const CLOCK_SLACK_MS = 2000;

const LEGACY_LIST = '/riskmodeler/v1/workflows';
/** These hold jobs of many kinds. */
const MIXED_LISTS = [LEGACY_LIST, '/platform/riskdata/v1/jobs'];
const KINDS_BY_TYPE: [RegExp, string][] = [
  [/^(BULK_EDIT|EXPOSURE_BATCH_EDIT)$/, 'bulk edit'],
  [/^(DLM|HD|ALM)$/, 'model'],
  [/^DOWNLOAD_/, 'export'],
  [/^BATCH$/, 'pair'],
  [/^(MRI|EDM|RDM)_IMPORT$/, 'import'],
  [/^DELETE_EDM$/, 'other'],
];

function kindOf(type = ''): string | undefined {
  const listed = KINDS_BY_TYPE.find(([pattern]) => pattern.test(type))?.[1];
  return listed ?? Object.values(CATALOGUE).find((operation) => operation.type === type)?.kind;
}

const jobListOf = (api: string) => (api === 'riskmodeler' ? LEGACY_LIST : `/platform/${api}/v1/jobs`);

export function traitsOf({ path, body }: Pick<Submission['request'], 'path' | 'body'>): Traits {
  const id = findOperation(path)?.id;
  if (!id) return { lists: [path], kind: 'pair', name: textAt(body, 'name'), nameIsGuess: true };
  const { kind, makes, listedAs, listedUnder = path.split('/').slice(2, 3) } = CATALOGUE[id];
  if (makes) return { lists: [path.replace(/\?.*/, '')], kind, ...makes, name: textAt(body, `${makes.noun}Name`) };
  const lists = dialectOf(path) === 'legacy' ? [LEGACY_LIST] : listedUnder.map(jobListOf);
  return { lists, kind, ...listedAs?.(body) };
}

/** Whether one field of a row fits the request. `silent` means that the field tells nothing either way. */
type Evidence = 'agrees' | 'silent' | 'unclear' | 'differs';

function ofKind({ kind, otherTypes = [] }: Traits, { list, type }: Row): Evidence {
  if (type !== undefined && otherTypes.includes(type)) return 'differs';
  if (!MIXED_LISTS.includes(list)) return 'silent';
  const listed = kindOf(type);
  return listed === undefined ? 'unclear' : listed === kind ? 'silent' : 'differs';
}

function ofName({ name, nameIsGuess, namePrefix }: Traits, row: Row): Evidence {
  if (name === undefined || row.name === undefined) return 'silent';
  const hasPrefix = namePrefix !== undefined && row.name.startsWith(namePrefix);
  if (row.name.slice(hasPrefix ? namePrefix.length : 0).trim() === name.trim()) return 'agrees';
  return nameIsGuess && !hasPrefix ? 'unclear' : 'differs';
}

function ofResources({ resources = [] }: Traits, row: Row): Evidence {
  const shapeOf = (uri: string) => uri.replace(/\d+/g, '');
  const shapes = new Set(resources.map(shapeOf));
  const listed = row.resources.filter((uri) => shapes.has(shapeOf(uri)));
  if (listed.length === 0) return 'silent';
  if (!listed.every((uri) => resources.includes(uri))) return 'differs';
  return resources.every((uri) => listed.includes(uri)) ? 'agrees' : 'unclear';
}

export function fitOf(submission: Submission, row: Row, known: Knowledge): Fit {
  const traits = traitsOf(submission.request);
  // The legacy list also shows the jobs of the Platform API, so a row there may belong to a submit of either.
  const canBeListed = traits.lists.includes(row.list) || (row.list === LEGACY_LIST && !traits.noun);
  if (!canBeListed) return 'no';
  const evidence = [ofKind, ofName, ofResources].map((judge) => judge(traits, row));
  if (evidence.includes('differs')) return 'no';
  const { namesakes, sentAt, overAt, clockAheadMs = known.clockAheadMs ?? 0 } = submission;
  if (traits.noun) return !namesakes ? 'maybe' : namesakes.includes(row.job.id) ? 'no' : 'yes';
  if (row.userName !== undefined && row.userName !== (known.userName ?? row.userName)) return 'no';
  if (row.submittedAt === undefined) return 'maybe';

  const isNamed = evidence.includes('agrees');
  const afterMs = row.submittedAt - clockAheadMs - sentAt;
  const isLate = afterMs > Math.max(known.appearsWithinMs, isNamed ? NAMED_ROW_WINDOW_MS : 0);
  // Release 0.1.0 recorded no sender, only the time of the first POST, and no index of what else was sent then.
  const isOldRecord = submission.sender === undefined;
  if (afterMs < -CLOCK_SLACK_MS || (isLate && !isOldRecord)) return 'no';
  if (evidence.includes('unclear')) return 'unlikely';
  // A time in whole seconds may have been rounded down.
  const mayBeOlder = afterMs + (row.submittedAt % 1000 === 0 ? 999 : 0) < 0;
  if (mayBeOlder || (isOldRecord && (isLate || !isNamed || traits.kind === 'pair'))) return 'maybe';
  if (row.userName !== undefined && known.userName !== undefined) return 'yes';
  // The user is unknown, so the job could be a colleague's. Trust it only if it names the request and was submitted
  // while our POST was in flight.
  const onItsWayMs = overAt === undefined ? known.appearsWithinMs : overAt - sentAt + (clockAheadMs === 0 ? 0 : 1000);
  return isNamed && afterMs <= onItsWayMs ? 'yes' : 'maybe';
}
