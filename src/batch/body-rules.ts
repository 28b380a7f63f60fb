import { listAt, textAt, valueAt, type Json, type JsonPath } from './json';
import { LIMITS } from './limits';
import { CODES, count, quote, type Problem } from './problems';
import { withStandInIds } from './variables/syntax';

/** Checks a request body whose variables are filled in as far as they are known. Paths start at the body. */
export type BodyRule = (body: Json) => Problem[];

const ANALYSES_IN_RDM = 100;
export const ENTITY_LISTS = ['portfolios', 'accounts', 'locations', 'policies', 'treaties'];

const overLimit = (path: JsonPath, message: string): Problem[] => [{ code: CODES.overLimit, path, message }];

export function atMost(characters: number, ...keys: string[]): BodyRule {
  return (body) => {
    const text = textAt(body, ...keys) ?? '';
    // An output that is not known yet will be at least one character long.
    const { length } = [...withStandInIds(text)];
    if (length <= characters) return [];
    return overLimit(keys, `${quote(text)} has ${length} characters; the platform takes ${characters} at most.`);
  };
}

function countExposures(parent: Json): number {
  const entities = ENTITY_LISTS.flatMap((list) => listAt(parent, list));
  return entities.reduce<number>((sum, entity) => sum + 1 + countExposures(entity), 0);
}

export function bulkEditLimits(portfolioName: string, portfolioNumber: string): BodyRule {
  const nameRules = [atMost(40, portfolioName), atMost(20, portfolioNumber)];
  return (body) => {
    const problems = listAt(body, 'portfolios').flatMap((portfolio, index) =>
      nameRules
        .flatMap((rule) => rule(portfolio))
        .map((problem) => ({ ...problem, path: ['portfolios', index, ...problem.path] })),
    );
    const exposures = countExposures(body);
    if (exposures <= LIMITS.exposuresInBulkEdit) return problems;
    const message =
      `A bulk edit takes ${count(LIMITS.exposuresInBulkEdit, 'exposure')} at most, and this one has ` +
      `${count(exposures, 'exposure')} (portfolios, accounts, locations, policies and treaties). ` +
      'Split it, or import files.';
    return [...problems, ...overLimit([], message)];
  };
}

export function exportLimits(listField: string): BodyRule {
  return (body) => {
    const { length } = listAt(body, listField);
    if (!textAt(body, 'exportType')?.toUpperCase().startsWith('RDM') || length <= ANALYSES_IN_RDM) return [];
    return overLimit([listField], `An RDM export takes ${ANALYSES_IN_RDM} analyses at most; this one has ${length}.`);
  };
}

export const importRules: BodyRule = (body) => {
  const problems: Problem[] = [];
  if (textAt(body, 'importType')?.toUpperCase() !== 'MRI') {
    problems.push({ code: CODES.unsupported, path: ['importType'], message: 'The import type must be "MRI".' });
  }
  if (!/\/exposures\/.+\/portfolios\/.|^\{\{/.test(textAt(body, 'resourceUri') ?? '')) {
    const message = 'An import needs a portfolio: /platform/riskdata/v1/exposures/{id}/portfolios/{id}.';
    problems.push({ code: CODES.invalid, path: ['resourceUri'], message });
  }
  for (const setting of ['folderId', 'importFiles']) {
    if (valueAt(body, 'settings', setting) === undefined) continue;
    const message = 'Leave this out: Perilflow creates the folder and uploads the "files" of the task into it.';
    problems.push({ code: CODES.invalid, path: ['settings', setting], message });
  }
  return problems;
};
