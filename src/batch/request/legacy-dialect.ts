import { CATALOGUE } from '../catalogue';
import { edmOf } from '../graph/subject';
import { isObject, textAt, valueAt, type Json, type JsonPath } from '../json';
import { CODES, quote, some, suggest, type Findings } from '../problems';
import { encodeUriPart, expand } from '../variables/expand';
import { namesIn, resolverFor } from '../variables/named';
import { mapText, soleVariable, withStandInIds } from '../variables/syntax';
import { readFields } from './fields';
import { legacyOperationSchema } from './schemas';
import { commonPartOf, mendStep, readBody, type DraftStep, type ReadContext } from './steps';
import { operationAt, tidyUri } from './uri';

const ROOT = '/riskmodeler';

/** The path that each keyword stands for. Version 1 is used if the input has a field in version 1's form. */
export const KEYWORDS: Record<string, (subjects: string, input: Json) => string> = {
  geohaz: (subjects) => `/v2/${subjects}/{id}/geohaz`,
  process: (subjects, input) => {
    const old = valueAt(input, 'outputSetting') !== undefined && valueAt(input, 'outputProfileId') === undefined;
    return `/${old ? 'v1' : 'v2'}/${subjects}/{id}/process`;
  },
  group: (_, input) => `/${/^\w+$/.test(textAt(input, 'currency') ?? '') ? 'v1' : 'v2'}/analysis-groups`,
  batch: () => '/v3/exposurebatches',
};

function pathOf(
  operation: string,
  input: Json,
  type: string | undefined,
  path: JsonPath,
  findings: Findings,
): string | undefined {
  const keyword = operation.trim().toLowerCase();
  if (keyword.includes('/')) return ROOT + tidyUri(operation, path, findings).replace(/^\/riskmodeler(?=\/)/, '');
  const pathFor = Object.hasOwn(KEYWORDS, keyword) ? KEYWORDS[keyword] : undefined;
  if (!pathFor) {
    const message = `${quote(operation)} is neither a keyword nor a path.${suggest(keyword, Object.keys(KEYWORDS))}`;
    findings.problem(CODES.unsupported, path, message);
    return undefined;
  }
  if (type === undefined) {
    findings.problem(
      CODES.keywordWithoutType,
      path,
      'A keyword needs the "type" AccountWorkflow or PortfolioWorkflow.',
    );
  }
  return ROOT + pathFor(/^a/i.test(type ?? '') ? 'accounts' : 'portfolios', input);
}

const inUri = (text: string) => mapText(text.trim(), encodeUriPart);
const hasDatasource = (uri: string) => /[?&]datasource=[^&]/.test(uri);

function withDatasource(uri: string, edm: string | undefined): string {
  if (edm === undefined || hasDatasource(uri)) return uri;
  return `${uri}${withStandInIds(uri).includes('?') ? '&' : '?'}datasource=${inUri(edm)}`;
}

/** Moves the input's `id` and `datasource` into the URI, where the platform's own endpoint takes them. */
function placeInput(step: DraftStep, path: JsonPath, findings: Findings): DraftStep {
  const { operation, body: input } = step;
  const need = (field: string, what: string) =>
    findings.problem(CODES.missingField, [...path, 'input', field], `This operation needs ${what}.`);
  const id = textAt(input, 'id');
  const idPlace = /\/\{id\}(?=\/)/;
  if (idPlace.test(step.uri) && id === undefined) need('id', 'the "id" of its account or portfolio');
  let uri = step.uri.replace(idPlace, () => `/${inUri(id ?? '1')}`);
  let body = input;
  if (operation === 'legacyGeohaz' || operation === 'legacyBulkEdit' || operation === 'legacyReport') {
    const edm = textAt(input, 'datasource');
    uri = withDatasource(uri, edm);
    if (edm !== undefined && !uri.includes(`datasource=${inUri(edm)}`)) {
      findings.warn([...path, 'input', 'datasource'], 'This is not sent: the path names an EDM, and that one counts.');
    }
    if (isObject(input)) body = Object.fromEntries(Object.entries(input).filter(([key]) => key !== 'datasource'));
    if (operation !== 'legacyBulkEdit' && !hasDatasource(uri))
      need('datasource', 'the name of its EDM as "datasource"');
  }
  if (operation === 'legacyGeohaz' && isObject(input)) {
    if (input.layers === undefined) need('layers', 'its "layers"');
    for (const field of Object.keys(input).filter((key) => !['id', 'datasource', 'layers'].includes(key))) {
      findings.warn([...path, 'input', field], 'This is not sent: a geohaz takes only its layers.');
    }
    return { ...step, uri, body: input.layers ?? [], bodyField: 'layers' };
  }
  return { ...step, uri, body };
}

const edmNamedBy = ({ uri, body }: DraftStep) => edmOf(uri, body) ?? textAt(body, 'sourceDatasource');

/** A lookup stands for its id, but this dialect knows an EDM by its name. */
function refuseEdmIds(steps: DraftStep[], { findings, variables }: ReadContext): void {
  steps.forEach((step, index) => {
    const variable = soleVariable(edmNamedBy(step) ?? '');
    if (variable?.source !== 'name' || valueAt(variables, variable.whole, 'lookup') !== 'exposure') return;
    const message = `${variable.text} is the id of an EDM, and its name is needed here: {{${variable.whole}.name}}.`;
    findings.problem(CODES.badVariable, ['operations', index], message);
  });
}

/** A bulk edit that names no EDM takes the one that the other operations agree on. */
function inferEdms(steps: DraftStep[], { findings, variables }: ReadContext): void {
  const named = steps.flatMap((step) => edmNamedBy(step) ?? []);
  const valueOf = (edm: string) => textAt(expand(edm, resolverFor(namesIn(variables))).value) ?? edm;
  const edms = new Map(named.map((edm) => [valueOf(edm).toLowerCase(), edm]));
  steps.forEach((step, index) => {
    if (step.operation !== 'legacyBulkEdit' || hasDatasource(step.uri)) return;
    const [only, ...others] = edms.values();
    if (only !== undefined && others.length === 0) step.uri = withDatasource(step.uri, only);
    else {
      const found = only === undefined ? 'none' : `several (${some([only, ...others].map(valueOf))})`;
      const message = `This batch operation names no EDM, and the other operations name ${found}. Add "datasource" to its input.`;
      findings.problem(CODES.badBatchInput, ['operations', index, 'input', 'datasource'], message);
    }
  });
}

/** A group that lists no analyses groups those of its `dependsOn`. */
function withGroupMembers(
  step: DraftStep,
  steps: Map<string, DraftStep>,
  path: JsonPath,
  findings: Findings,
): DraftStep {
  const { operation, body, dependsOn } = step;
  const given = valueAt(body, 'analysisIds') ?? [];
  if (operation !== 'legacyGrouping' || !isObject(body) || !Array.isArray(given) || given.length > 0) return step;
  const sources = dependsOn.map((label) => steps.get(label));
  const analysisIds = sources.flatMap((source) => {
    if (!source?.operation || CATALOGUE[source.operation].yields !== 'analysis') return [];
    const label = /^\w+$/.test(source.label) ? `.${source.label}` : `[${JSON.stringify(source.label)}]`;
    return `{{$${label}.output${source.forEach ? '[*]' : ''}.analysisId}}`;
  });
  if (analysisIds.length === 0 && sources.every((source) => source?.operation)) {
    const message = 'A group needs "analysisIds", or operations in its dependsOn that make analyses.';
    findings.problem(CODES.missingField, [...path, 'input', 'analysisIds'], message);
  }
  return { ...step, body: { ...body, analysisIds } };
}

const byLabel = (steps: DraftStep[]) => new Map(steps.map((step) => [step.label, step]));

/** Reads a new input for an operation that was read before. An id or an EDM that it changes goes into the path. */
export function readNewInput(
  step: DraftStep,
  input: Json,
  steps: DraftStep[],
  path: JsonPath,
  findings: Findings,
): Pick<DraftStep, 'uri' | 'body'> {
  let { uri } = step;
  const [id, edm] = [textAt(input, 'id'), textAt(input, 'datasource')];
  if (id !== undefined && id !== textAt(step.body, 'id')) {
    uri = uri.replace(/(?<=\/(?:accounts|portfolios)\/).+(?=\/(?:geohaz|process|summary_report))/s, '{id}');
  }
  if (edm !== undefined) uri = uri.replace(/(?<=[?&]datasource=)[^&]+/, () => inUri(edm));
  const placed = withGroupMembers(
    placeInput({ ...step, uri, body: input }, path, findings),
    byLabel(steps),
    path,
    findings,
  );
  return { uri: placed.uri, body: placed.body };
}

/** Reads the `operations` of a user-defined workflow. */
export function readOperations(operations: Json[], type: string | undefined, context: ReadContext): DraftStep[] {
  const { findings } = context;
  const steps = operations.map((written, index): DraftStep => {
    const path = ['operations', index];
    const uriPath = [...path, 'operation'];
    const fields = readFields(legacyOperationSchema, mendStep(written, 'operation', path, context), path, findings);
    const body = readBody(fields.input, [...path, 'input'], findings);
    const uri = fields.operation === undefined ? undefined : pathOf(fields.operation, body, type, uriPath, findings);
    const operation = uri === undefined ? undefined : operationAt(uri, 'legacy', uriPath, findings, ROOT);
    const step = { ...commonPartOf(fields), operation, uri: uri ?? '', body };
    return operation && fields.input !== undefined ? placeInput(step, path, findings) : step;
  });
  refuseEdmIds(steps, context);
  inferEdms(steps, context);
  const labelled = byLabel(steps);
  return steps.map((step, index) => withGroupMembers(step, labelled, ['operations', index], findings));
}
