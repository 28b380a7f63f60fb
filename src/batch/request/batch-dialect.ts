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
  if (!files) return;
  const { accountsFile, locationsFile, reinsuranceFile, spreadsheet } = files;
  if (spreadsheet ? (accountsFile ?? locationsFile ?? reinsuranceFile) : !accountsFile || !locationsFile) {
    const message = 'An import needs an accountsFile and a locationsFile, or else one spreadsheet.';
    findings.problem(CODES.missingField, [...path, 'files'], message);
  }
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
    return step;
  });
}
