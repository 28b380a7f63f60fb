import { sourcesOf } from '../graph/sources';
import type { Task } from '../graph/task';
import type { Json } from '../json';
import type { Plan } from '../plan';
import { Unknown } from '../variables/expand';
import type { OutputResolver } from '../variables/named';
import { Gap, gathers } from '../variables/select';
import type { Selector } from '../variables/syntax';
import type { Ledger } from './ledger';
import { outputsFor } from './outputs';
import { prepare, type JobRequest } from './prepare';

/** A bulk edit and its geohaz as one native batch or workflow, which is the only way the platform merges them. */
export interface FusedPair {
  path: string;
  body: Json;
  /** What the native request calls the bulk edit and the geohaz. */
  members: [string, string];
  dropped?: string[];
}

/** The stricter of the two dialects' rules for a label. */
const NATIVE_LABEL = /^[A-Za-z]\w{1,15}$/;
const PLAIN_TEXT = /^[\p{L}\p{N} _.:-]+$/u;

/**
 * Writes a variable's path as the vendor's samples do. Undefined if the platform might read it differently than we do.
 */
function nativePath(selectors: Selector[], bulkEdit: string): string | undefined {
  const pieces = selectors.map((selector) => {
    if (selector.kind === 'index' && !selector.deep) return `[${selector.index}]`;
    if (selector.kind === 'field' && !selector.deep)
      return /^\w+$/.test(selector.name) ? `.${selector.name}` : undefined;
    const [comparison, ...others] = selector.kind === 'filter' ? selector.comparisons : [];
    if (comparison?.field !== 'label' || !comparison.equal || others.length > 0) return undefined;
    // A label that the bulk edit lacks is a missing value, and our own rules for those must apply.
    if (!PLAIN_TEXT.test(comparison.value) || !bulkEdit.includes(JSON.stringify(comparison.value))) return undefined;
    return `${selector.deep ? '..' : '.'}[?(@.label == '${comparison.value}')]`;
  });
  // Only `.id` is safe: Perilflow adds other fields to an output, and the platform would not find those.
  return pieces.includes(undefined) || pieces.at(-1) !== '.id' ? undefined : pieces.join('');
}

function nativeBody(plan: Plan, [editLabel, geohazLabel]: string[], edit: JobRequest, geohaz: JobRequest): Json {
  const settings = {
    'combine-batch-edit-and-geohaz': true,
    ...(!plan.reportViews && { 'disable-underwriter-reports': true }),
  };
  const pair = [
    { label: editLabel ?? '', dependsOn: [], request: edit },
    { label: geohazLabel ?? '', dependsOn: [editLabel ?? ''], request: geohaz },
  ];
  if (plan.dialect === 'batch') {
    const tasks = pair.map(({ request, ...task }) => ({
      ...task,
      operationUri: request.path,
      requestBody: request.body,
    }));
    return { name: plan.name, settings, tasks };
  }
  const operations = pair.map(({ request, ...task }) => ({
    ...task,
    operation: request.path.replace(/^\/riskmodeler/, ''),
    input: request.body,
  }));
  // The legacy API takes few characters in a name.
  const name = plan.name.match(/\w+/g)?.join(' ') ?? 'Perilflow';
  return { name, settings, operations };
}

/** Joins a bulk edit that is about to start with a geohaz, unless the two would not behave as they do apart. */
export function fuse(
  edit: Task,
  request: JobRequest,
  geohaz: Task,
  ledger: Ledger,
  others?: OutputResolver,
): FusedPair | undefined {
  // One job cannot have two timeouts, and the platform would read `{{` in a value as a variable.
  const editText = JSON.stringify(request);
  if (edit.step.timeoutSeconds ?? geohaz.step.timeoutSeconds ?? editText.includes('{{')) return undefined;
  const ownLabels = NATIVE_LABEL.test(edit.name) && NATIVE_LABEL.test(geohaz.name);
  const members: FusedPair['members'] = ownLabels ? [edit.name, geohaz.name] : ['bulkEdit', 'geohaz'];

  const left: string[] = [];
  let fits = true;
  const prepared = prepare(geohaz, ledger, (variable) => {
    const { sources, selectors, asList } = sourcesOf(variable, geohaz, ledger.graph);
    const elsewhere = (others ?? outputsFor(geohaz, ledger))(variable);
    if (!sources.includes(edit)) return elsewhere;
    const path = nativePath(selectors, editText);
    const foundElsewhere = !others && elsewhere.matches.some((match) => !(match instanceof Gap));
    if (path === undefined || asList || foundElsewhere || gathers(selectors)) fits = false;
    const text = variable.source === 'search' ? `{{$${path}}}` : `{{$.${members[0]}.output${path}}}`;
    left.push(text);
    return { matches: [new Unknown(text)], many: false };
  });
  if (!fits || !prepared.request) return undefined;
  const ownText = left.reduce((text, variable) => text.replaceAll(variable, ''), JSON.stringify(prepared.request));
  if (ownText.includes('{{')) return undefined;
  return {
    path: ledger.plan.dialect === 'batch' ? '/platform/batch/v1/jobs' : '/riskmodeler/v1/workflows',
    body: nativeBody(ledger.plan, members, request, prepared.request),
    members,
    dropped: prepared.dropped,
  };
}
