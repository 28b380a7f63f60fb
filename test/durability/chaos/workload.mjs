// The batches of a chaos run. Each says how it must end, and how many platform jobs that takes.
import { realShape } from '../../cycle/real-shape.mjs';
import { uploadCycle } from '../../support/made.mjs';
import {
  accountOf,
  analysisOf,
  bulkEdit,
  DEMO,
  example,
  FUSE,
  geohaz,
  group,
  model,
  strictly,
} from '../../support/requests.mjs';

const all = (status, ...names) => Object.fromEntries(names.map((name) => [name, status]));
const finished = (...names) => ({ status: 'FINISHED', tasks: all('FINISHED', ...names) });
const items = (label, length) => Array.from({ length }, (_, at) => `${label}[${at}]`);

function editAndModel(name, fused) {
  const subject = accountOf('edit');
  const tasks = [
    bulkEdit('edit', { name }),
    geohaz('geo', { subject, dependsOn: ['edit'] }),
    model('model', { subject, name, dependsOn: ['geo'] }),
  ];
  return { request: { settings: { [FUSE]: fused }, tasks }, ...finished('edit', 'geo', 'model'), jobs: fused ? 2 : 3 };
}

function legacy(file, fused) {
  const request = example(file, { fused });
  const labels = request.operations.map(({ label }) => label);
  return { request, ...finished(...labels), jobs: labels.length - Number(fused) };
}

/** Portfolio 2 of the demo EDM is never geocoded here, so the platform refuses to model it. */
const refusedModel = (fields) => model('refused', { subject: 'portfolios/2', ...fields });

export const KINDS = {
  fused: (name) => editAndModel(name, true),
  unfused: (name) => editAndModel(name, false),
  legacyFused: () => legacy('legacy-paths.json', true),
  legacyUnfused: () => legacy('legacy-keywords.json', false),

  import(name, files) {
    const [, load] = example('import-to-export.yaml').tasks;
    const requestBody = { portfolioName: name, portfolioNumber: name.slice(0, 20) };
    const tasks = [
      { label: 'portfolio', operationUri: `${DEMO}/portfolios`, requestBody },
      { ...load, files },
    ];
    return { request: { tasks }, ...finished('portfolio', 'import'), jobs: 1, portfolio: name };
  },

  fanOut(name) {
    const runs = [1, 2, 3, 4, 5, 6];
    const together = group('group', ['model'], { name });
    together.requestBody.resourceUris = [analysisOf('model').replace('output', 'output[*]')];
    const tasks = [model('model', { name: `${name} {{run}}`, forEach: { run: runs } }), together];
    return { request: { tasks }, ...finished(...items('model', runs.length), 'group'), jobs: runs.length + 1 };
  },

  /** Long enough to continue as new, with a job open beside the chain. */
  chain(name) {
    const labels = ['a', 'b', 'c', 'd'];
    const link = (label, at) => model(label, { name: `${name} ${label}`, dependsOn: labels.slice(0, at).slice(-1) });
    const tasks = [...labels.map(link), model('beside', { name, dependsOn: ['b'] })];
    return { request: { tasks }, ...finished(...labels, 'beside'), jobs: tasks.length };
  },

  refused: (name) => ({
    request: {
      tasks: [
        model('first', { name }),
        refusedModel({ dependsOn: ['first'] }),
        model('never', { name, dependsOn: ['refused'] }),
      ],
    },
    status: 'FAILED',
    tasks: { first: 'FINISHED', refused: 'FAILED PORT-004', never: 'SKIPPED' },
    jobs: 1,
  }),

  tolerated: (name) => ({
    request: {
      tasks: [
        model('model', { name }),
        model('other', { name: `${name} other` }),
        refusedModel({ continueOnFailure: true }),
        group('group', ['model', 'other', 'refused'], { name, skipMissingVariables: true }),
      ],
    },
    status: 'FINISHED',
    tasks: { ...all('FINISHED', 'model', 'other', 'group'), refused: 'FAILED PORT-004' },
    jobs: 3,
    // It lacked a member, which a retry might have given it.
    runsInEachRetry: 'group',
  }),

  /** The pair's job is accepted, and then fails: its geohaz names an account that does not exist. */
  failingJob: (name) => ({
    request: {
      settings: { [FUSE]: true },
      tasks: [bulkEdit('edit', { name }), geohaz('geo', { subject: 'accounts/999999', dependsOn: ['edit'] })],
    },
    status: 'FAILED',
    tasks: { edit: 'FINISHED', geo: 'FAILED ACCT-001' },
    jobs: 1,
  }),
};

export function batchOf(kind, number, files) {
  const name = `${number} ${kind}`;
  const batch = KINDS[kind](name, files);
  return { ...batch, name, request: strictly({ ...batch.request, name }) };
}

/** A cycle with the shape of a real quarter's, at a share of its size. Its name starts that of all that it makes. */
export async function cycleOf(scale, api) {
  const shape = realShape({ scale, prefix: 'Chaos' });
  return { name: 'Chaos', shape, request: await uploadCycle(api, shape), status: 'FINISHED' };
}
