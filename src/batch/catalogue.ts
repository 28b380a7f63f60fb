import type { Json } from './json';
import { accumulation } from './operations/accumulation';
import { approval } from './operations/approval';
import { bulkEdit, legacyBulkEdit } from './operations/bulk-edit';
import { convertCurrency } from './operations/convert-currency';
import { convertEventRates } from './operations/convert-event-rates';
import { createPortfolio } from './operations/create-portfolio';
import { createEdm, createExposureSet, upgradeEdm } from './operations/edm';
import { exportJob, legacyExport } from './operations/export';
import { geohaz, legacyGeohaz } from './operations/geohaz';
import { grouping, legacyGrouping } from './operations/grouping';
import { importJob } from './operations/import';
import { lookUpInEdm } from './operations/look-up';
import { legacyMarginalImpact, marginalImpact } from './operations/marginal-impact';
import { legacyModel, model } from './operations/model';
import { LEGACY, type Operation } from './operations/operation';
import { pate } from './operations/pate';
import { rdmParts } from './operations/rdm-parts';
import { legacyReport, report, reportJob } from './operations/report';
import { subPortfolio } from './operations/sub-portfolio';
import { createTag } from './operations/tag';
import { createTreaty } from './operations/treaty';

export { RISK_DATA, type AfterStep, type BeforeStep, type Operation, type OwnStep } from './operations/operation';

export type Dialect = 'batch' | 'legacy';

/** Everything that Perilflow will send with the tenant's key. The keys are stored with each batch: never rename one. */
const sent = {
  bulkEdit,
  geohaz,
  model,
  grouping,
  export: exportJob,
  report,
  reportJob,
  pate,
  marginalImpact,
  convertEventRates,
  import: importJob,
  createPortfolio,
  createExposureSet,
  createEdm,
  upgradeEdm,
  createTreaty,
  subPortfolio,
  createTag,
  accumulation,
  convertCurrency,
  rdmParts,
  lookUpInEdm,
  approval,
  legacyBulkEdit,
  legacyGeohaz,
  legacyModel,
  legacyGrouping,
  legacyMarginalImpact,
  legacyExport,
  legacyReport,
};

/** Stands for the operation of a task whose whole URI is an earlier task's output, until that is known. */
const fromOutput: Operation = { kind: 'from an output', path: '', type: 'UNKNOWN', body: ({ anything }) => anything };

export type OperationId = keyof typeof sent | 'fromOutput';
export const CATALOGUE: Record<OperationId, Operation> = { ...sent, fromOutput };

export function dialectOf(path: string): Dialect {
  return path.startsWith(`${LEGACY}/`) ? 'legacy' : 'batch';
}

export function jobTypeOf(id: OperationId, body: Json): string {
  const { type } = CATALOGUE[id];
  return typeof type === 'string' ? type : type(body);
}

export function startsJob(id: OperationId): boolean {
  const { makes, performedBy } = CATALOGUE[id];
  return !(makes ?? performedBy);
}

const matchers = (Object.keys(sent) as OperationId[]).map((id) => ({
  id,
  pattern: new RegExp(`^${CATALOGUE[id].path.replaceAll('(', '(?:').replace('{id}', '([^/]+)')}$`),
}));

/** The operation that a path names, and what stands in the place of its `{id}`. */
export function findOperation(uri: string): { id: OperationId; pathId?: string } | undefined {
  const [path = ''] = uri.split('?');
  for (const { id, pattern } of matchers) {
    const match = pattern.exec(path);
    if (match) return { id, pathId: match[1] };
  }
  return undefined;
}

/** Every path of a dialect, with its choices written out. */
export function pathsOf(dialect: Dialect): string[] {
  const spell = (path: string): string[] => {
    const choice = /\((.+?)\)/.exec(path);
    return choice ? (choice[1] ?? '').split('|').flatMap((word) => spell(path.replace(choice[0], word))) : [path];
  };
  return Object.values(sent)
    .filter(({ path }) => dialectOf(path) === dialect)
    .flatMap(({ path }) => spell(path));
}
