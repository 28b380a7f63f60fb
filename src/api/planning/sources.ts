import { describePath, isObject, textAt, valueAt, type Json } from '../../batch/json';
import type { Dialect, Plan } from '../../batch/plan';
import { CODES, Findings, quote, type Problem } from '../../batch/problems';
import type { NamedFile } from '../../batch/request/check-tasks';
import { readFields } from '../../batch/request/fields';
import { dialectOfRequest, readRequest } from '../../batch/request/read-request';
import { settleVariables, type Lookup } from '../../batch/variables/lookups';
import { filesOf, isCycle, isWorkbook, listsNamedBy, readCycle } from '../../cycle';
import { readText, type TextFormat, type TextReading } from '../../text';
import { warnOfRepeats } from '../../text/repeats';
import type { PlacedProblem } from '../http/refusal';
import { storedCycleSchema } from '../requests';
import { asStrict, planCycle, type CyclePlace } from './cycle-plan';
import { formatOfFile } from './file-format';
import { hashIn, need, type Shelf } from './shelf';

/** Turns a body into a plan, be it a request of either dialect or a cycle in any of its forms. */

export interface RequestText {
  bytes: Uint8Array;
  format: TextFormat;
  shelf?: Shelf;
}

export interface Terms {
  /** What the route takes. Unset for a plan, which takes anything. */
  kind?: Dialect | 'cycle';
  strict?: boolean;
  underwriteIq: boolean;
  webhookOrigins: string[];
}

export type Read = Exclude<TextReading, { problems: unknown[] }>;

/** A cycle's names, and where each is written, by the path of its lookup. */
export interface Names {
  lookups: Lookup[];
  places: Map<string, CyclePlace>;
}

/**
 * What is left for the API: to check that these files exist, and to report any together with the webhook's problems.
 */
export interface Unfinished {
  files: NamedFile[];
  ofWebhook: Problem[];
}

export type Checked<Result> = ((Result & { problems?: undefined }) | { problems: PlacedProblem[] }) & { names?: Names };

type Planned = Unfinished & { plan: Plan; cycle?: true; place: (problem: Problem) => PlacedProblem };

const UPLOAD_ADVICE = 'Upload it with POST /v1/files, or let "perilflow run" do so.';
export const noSuchFile = (fileId: string): string => `No file has the id ${quote(fileId)}. ${UPLOAD_ADVICE}`;

export const placed = (problems: Problem[], { locate }: Read): PlacedProblem[] =>
  problems.map((one) => ({ ...locate(one.path), ...one }));

const refusal = (message: string) => ({ problems: [{ code: CODES.invalid, path: [], message }] });

function webhookProblems(url = '', origins: string[]): Problem[] {
  // What is no web address at all has been reported with the request's other fields.
  if (!URL.canParse(url)) return [];
  const { protocol, origin, username, password } = new URL(url);
  if (!/^https?:$/.test(protocol)) return [];
  return [
    ...(username || password ? ['A webhook is signed, and takes no user or password.'] : []),
    ...(origins.includes(origin) ? [] : [`${origin} is not in this service's PERILFLOW_WEBHOOK_ORIGINS.`]),
  ].map((message) => ({ code: 'WEBHOOK-ORIGIN', path: ['notify', 'url'], message }));
}

function planOfRequest(read: Read, dialect: Dialect, terms: Terms): Checked<Planned> {
  const value = terms.strict && isObject(read.value) ? asStrict(read.value) : read.value;
  if (value === undefined) return refusal('?strict=true needs "settings" to be an object. Set "strict" there.');
  const reading = readRequest(value, dialect, terms);
  const ofWebhook = webhookProblems(reading.plan?.notify?.url ?? textAt(value, 'notify', 'url'), terms.webhookOrigins);
  if (reading.problems) return { problems: placed([...reading.problems, ...ofWebhook], read) };
  return {
    plan: warnOfRepeats(reading.plan, read.repeats),
    files: reading.files.filter(({ fileId }) => terms.kind !== undefined || !hashIn(fileId)),
    ofWebhook,
    place: (problem) => ({ ...read.locate(problem.path), ...problem }),
  };
}

/** `idOf` gives the id that the caller has for a file's name. */
async function planOfCycle(
  source: Parameters<typeof readCycle>[0],
  idOf: (name: string) => string,
  shelf: Shelf,
  terms: Terms,
): Promise<Checked<Planned>> {
  need(shelf, { contents: listsNamedBy(source).map(idOf) });
  const reading = await readCycle(source, (name) => Promise.resolve(shelf.get(idOf(name))?.content));
  need(shelf, { records: filesOf(reading).map(idOf) });
  const isKnown = (id: string) => shelf.get(id) !== undefined || (terms.kind === undefined && hashIn(id));
  const cycle = planCycle(reading, (name) => (isKnown(idOf(name)) ? idOf(name) : undefined), terms);

  const { plan, request, place, locate } = cycle;
  const { lookups } = settleVariables(isObject(request.variables) ? request.variables : {}, () => null);
  const names = { lookups, places: new Map(lookups.map(({ path }) => [describePath(path), locate(path)])) };
  const ofWebhook = webhookProblems(textAt(request, 'notify', 'url'), terms.webhookOrigins);
  const problems = [...cycle.problems, ...ofWebhook.map(place)];
  if (!plan || problems.length > 0) return { problems, names };
  return { plan, cycle: true, names, files: [], ofWebhook: [], place };
}

async function planOfStoredCycle(read: Read, shelf: Shelf, terms: Terms): Promise<Checked<Planned>> {
  const findings = new Findings();
  const { cycleFile = '', files = {} } = readFields(storedCycleSchema, read.value, [], findings);
  if (findings.problems.length > 0) return { problems: placed(findings.shown, read) };
  // Ask for all files at once. Each later `need` starts the work again, and would read the workbook again.
  need(shelf, { contents: [cycleFile], records: Object.values(files) });
  const { name = '', content: bytes } = shelf.get(cycleFile) ?? {};
  if (!bytes) {
    return { problems: placed([{ code: 'UNKNOWN-FILE', path: ['cycleFile'], message: noSuchFile(cycleFile) }], read) };
  }
  const ids = new Map(Object.entries(files));
  return planOfCycle(
    { bytes, format: formatOfFile(name, bytes) },
    (written) => ids.get(written) ?? written,
    shelf,
    terms,
  );
}

/** Parses a body as JSON or YAML. Undefined for a workbook. */
export function readBody({ bytes, format }: RequestText): TextReading | undefined {
  return isWorkbook(bytes) ? undefined : readText(bytes, format);
}

const isStoredCycle = (value: Json) => valueAt(value, 'cycleFile') !== undefined;
const hasSteps = (value: Json) => (valueAt(value, 'tasks') ?? valueAt(value, 'operations')) !== undefined;

export async function planOf(text: RequestText, read: Read | undefined, terms: Terms): Promise<Checked<Planned>> {
  const { kind } = terms;
  const { bytes, format, shelf = new Map() as Shelf } = text;
  if (read && !isCycle(read.value) && !isStoredCycle(read.value)) {
    if (kind !== 'cycle') return planOfRequest(read, kind ?? dialectOfRequest(read.value), terms);
    if (hasSteps(read.value)) return refusal('This is a batch, and no cycle. Send it to POST /platform/batch/v1/jobs.');
  }
  if (kind !== undefined && kind !== 'cycle') {
    return refusal(`This is a ${read ? 'cycle' : 'workbook'}, and no batch. Send a cycle to POST /v1/cycles.`);
  }
  if (read && isStoredCycle(read.value)) return planOfStoredCycle(read, shelf, terms);
  return planOfCycle({ bytes, format: read ? format : 'workbook' }, (id) => id, shelf, terms);
}
