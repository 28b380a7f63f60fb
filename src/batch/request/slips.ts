import { CATALOGUE, type Operation } from '../catalogue';
import { variablesOf } from '../graph/step-order';
import { entityLabelsOf } from '../graph/subject';
import { ENTITY_LISTS } from '../operations/bulk-edit';
import { placeOf, type Plan, type Step } from '../plan';
import { quote, slipFor, type Findings } from '../problems';
import type { Selector } from '../variables/syntax';

/**
 * Warns of likely typos in the paths of `{{$...}}` variables. Otherwise a typo shows only after the task that it reads
 * has run and been paid for.
 */

const MOST_GUESSES = 2000;
const MOST_WARNINGS = 20;

const OUTPUT_FIELDS: Record<NonNullable<Operation['yields']>, string[]> = {
  exposures: [...ENTITY_LISTS, 'stepPolicies', 'exposureId'],
  analysis: ['analysisId', 'analysisRiId'],
  download: ['downloadUrl', 'download'],
};

/** The field names and labels in a path, each with the ones that the source's output is known to have. */
function wordsOf(selectors: Selector[], source: Step): [string, string[]][] {
  const { yields, makes } = CATALOGUE[source.operation];
  const field = selectors.find((selector) => selector.kind === 'field');
  const labels = selectors
    .flatMap((selector) => (selector.kind === 'filter' && yields === 'exposures' ? selector.comparisons : []))
    .filter(({ field, value }) => field === 'label' && !value.includes('{{'))
    .map(({ value }): [string, string[]] => [value, entityLabelsOf(source)]);
  const known = makes ? ['id', `${makes.noun}Id`, 'uri'] : yields && OUTPUT_FIELDS[yields];
  return known && field ? [[field.name, known], ...labels] : labels;
}

export function warnOfSlips({ steps, dialect }: Plan, findings: Findings): void {
  const byLabel = new Map(steps.map((step) => [step.label, step]));
  const placed = steps.flatMap((step, index) => variablesOf(step).map((found) => ({ ...found, index })));
  const readers = placed.filter(({ variable }) => variable.source === 'task').slice(0, MOST_GUESSES);
  let warnings = 0;
  for (const { variable, path, index } of readers) {
    const source = variable.source === 'task' && byLabel.get(variable.label);
    for (const [word, known] of source ? wordsOf(variable.selectors, source) : []) {
      const meant = slipFor(word, known);
      if (meant === undefined) continue;
      findings.warn(placeOf(dialect, index, path), `${quote(word)} may find nothing. Did you mean ${quote(meant)}?`);
      if (++warnings >= MOST_WARNINGS) return;
    }
  }
}
