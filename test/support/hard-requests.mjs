// Requests that are small to send and costly to plan. Each is made for a number of tasks.
import { geohaz, model, RISK_DATA } from './requests.mjs';

const times = (length, make = (index) => index) => Array.from({ length }, (_, index) => make(index));
const asJson = (request) => ({ format: 'json', text: JSON.stringify(request) });
const withFields = (task, fields) => ({ ...task, requestBody: { ...task.requestBody, ...fields } });

function fannedOut(size, variableOf, before = []) {
  const fields = Object.fromEntries(times(190, (n) => [`f${n}`, variableOf(n)]));
  const task = withFields(model('m', { forEach: { item: times(size - before.length) } }), fields);
  return asJson({ variables: Object.fromEntries(times(190, (n) => [`v${n}`, n])), tasks: [...before, task] });
}

const backwards = (size, make) =>
  asJson({ tasks: times(size, (n) => make(`t${n}`, { dependsOn: n + 1 < size ? [`t${n + 1}`] : [] })) });

const pate = (label, fields) => ({
  label,
  operationUri: `${RISK_DATA}/analyses/9001/pate`,
  requestBody: { insert: [{ treatyNumber: 'T', treatyType: 'CATA', occurrenceLimit: 1 }] },
  ...fields,
});

export const HARD_REQUESTS = {
  'A forEach with 190 variables': (size) => fannedOut(size, (n) => `{{v${n}}}`),
  'A forEach that reads 190 outputs': (size) => fannedOut(size, (n) => `{{$.first.output.f${n}}}`, [model('first')]),
  'Geohaz of one account, each after the next': (size) =>
    backwards(size, (label, fields) => geohaz(label, { subject: 'accounts/1', ...fields })),
  'PATE of one analysis, each after the next': (size) => backwards(size, pate),
  'PATE of one analysis, after a forEach of them': (size) =>
    asJson({ tasks: [pate('last', { dependsOn: ['each'] }), pate('each', { forEach: { item: times(size - 1) } })] }),
  'Geohaz of one account, in list order': (size) =>
    asJson({ tasks: times(size, (n) => geohaz(`t${n}`, { subject: 'accounts/1' })) }),
  'A YAML list of 130 numbers a task': (size) => ({
    format: 'yaml',
    text: `variables:\n  ones: [${times(130 * size, () => 1)}]\ntasks: [${JSON.stringify(model('m'))}]\n`,
  }),
};
