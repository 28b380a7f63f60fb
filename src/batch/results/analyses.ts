import { CATALOGUE } from '../catalogue';
import type { Task } from '../graph/task';
import { asId, listAt, valueAt } from '../json';
import type { Ledger } from '../run/ledger';

/** An analysis with losses that a finished task has made. */
export interface MadeAnalysis {
  task: string;
  /** The id in the task's output. */
  id: number;
  /** `id` is the legacy API's, which numbers analyses differently. Its jobs do not always give the Platform's id. */
  isLegacyId?: boolean;
}

/** The analyses with losses that a task has made. An accumulation has no loss curve, and an imported RDM has many. */
export function analysesOf(task: Task, ledger: Ledger): MadeAnalysis[] {
  const { status, output = {} } = ledger.stateOf(task);
  if (status !== 'FINISHED' || task.kind === 'accumulation') return [];
  const { operation } = task.step;
  const makesOne = CATALOGUE[operation].yields === 'analysis' || operation === 'fromOutput';
  const made = makesOne ? [output] : operation === 'import' ? listAt(output, 'analyses') : [];
  return made.flatMap((one) => {
    const platformId = asId(valueAt(one, 'analysisRiId'));
    const id = platformId ?? asId(valueAt(one, 'analysisId'));
    const isLegacyId = ledger.plan.dialect === 'legacy' && platformId === undefined;
    return id === undefined ? [] : { task: task.name, id, ...(isLegacyId && { isLegacyId }) };
  });
}

export const allAnalysesOf = (ledger: Ledger): MadeAnalysis[] =>
  ledger.graph.tasks.flatMap((task) => analysesOf(task, ledger));

/** Tells an analysis from the batch's others. */
export const keyOfAnalysis = ({ id, isLegacyId }: MadeAnalysis): string => `${isLegacyId ? 'legacy-' : ''}${id}`;
