import type { Json, JsonObject, JsonPath } from '../json';
import { CODES, type Findings } from '../problems';
import { readFields } from './fields';
import { batchTaskSchema } from './schemas';
import { commonPartOf, isFromOutput, mendStep, readBody, type DraftStep, type ReadContext } from './steps';
import { operationAt, tidyResourceUris, tidyUri } from './uri';

function checkFiles(
  { operation, files, reading }: DraftStep,
  written: JsonObject,
  path: JsonPath,
  findings: Findings,
): void {
  if (operation === undefined || (written.files && !files)) return;
  if (operation !== 'import') {
    if (files ?? reading)
      findings.problem(CODES.invalid, [...path, files ? 'files' : 'reading'], 'Only an import has files.');
    return;
  }
  // An EDM or RDM file is checked by the import operation's own rules, which know the import type.
  if (!files || files.exposureFile || files.resultsFile) return;
  const { accountsFile, locationsFile, reinsuranceFile, spreadsheet } = files;
  if (spreadsheet ? (accountsFile ?? locationsFile ?? reinsuranceFile) : !accountsFile || !locationsFile) {
    const message = 'An import needs an accountsFile and a locationsFile, or else one spreadsheet.';
    findings.problem(CODES.missingField, [...path, 'files'], message);
  }
}

/** The operation that each option of a task is for. */
const OPTIONS = {
  groupSettings: { operation: 'grouping', noun: 'a grouping' },
  replaceAccounts: { operation: 'import', noun: 'an import' },
} as const;

function optionsOf(
  fields: Partial<Record<keyof typeof OPTIONS, unknown>>,
  { operation }: DraftStep,
  path: JsonPath,
  findings: Findings,
): Pick<DraftStep, 'options'> {
  const given = (Object.keys(OPTIONS) as (keyof typeof OPTIONS)[]).filter((name) => fields[name]);
  for (const name of given.filter((one) => operation !== undefined && OPTIONS[one].operation !== operation)) {
    findings.problem(CODES.invalid, [...path, name], `Only ${OPTIONS[name].noun} has ${name}.`);
  }
  return given.length > 0 ? { options: Object.fromEntries(given.map((name) => [name, fields[name] as Json])) } : {};
}

const operationOf = (uri: string, path: JsonPath, findings: Findings) =>
  isFromOutput(uri) ? 'fromOutput' : operationAt(uri, 'batch', path, findings);

/** Reads the `tasks` of a Create Batch Job request. */
export function readTasks(tasks: Json[], context: ReadContext): DraftStep[] {
  const { findings } = context;
  return tasks.map((written, index) => {
    const path = ['tasks', index];
    const [uriPath, bodyPath] = [
      [...path, 'operationUri'],
      [...path, 'requestBody'],
    ];
    const fields = readFields(batchTaskSchema, mendStep(written, 'operationUri', path, context), path, findings);
    const uri = fields.operationUri === undefined ? undefined : tidyUri(fields.operationUri, uriPath, findings);
    const step: DraftStep = {
      ...commonPartOf(fields),
      operation: uri === undefined ? undefined : operationOf(uri, uriPath, findings),
      uri: uri ?? '',
      body: tidyResourceUris(readBody(fields.requestBody, bodyPath, findings), bodyPath, findings),
      ...(fields.files && { files: fields.files as JsonObject }),
      ...(fields.reading && { reading: fields.reading }),
    };
    checkFiles(step, written as JsonObject, path, findings);
    return { ...step, ...optionsOf(fields, step, path, findings) };
  });
}
