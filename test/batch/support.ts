import { describePath } from '../../src/batch/json';
import { isObjection } from '../../src/batch/request/objections';
import { dialectOfRequest, readRequest } from '../../src/batch/request/read-request';
import { Ledger } from '../../src/batch/run/ledger';
import { Scheduler } from '../../src/batch/run/scheduler';
import { newState } from '../../src/batch/state';

export const RISK_DATA = '/platform/riskdata/v1';
export const EDM = `${RISK_DATA}/exposures/1`;
export const FUSED = { 'combine-batch-edit-and-geohaz': true };

export const times = (length, make = (index) => index) => Array.from({ length }, (_, index) => make(index));
export const idOf = (account, edit = 'load') => `{{$.${edit}.output.accounts.[?(@.label == '${account}')].id}}`;
export const analysisOf = (label) => `${RISK_DATA}/analyses/{{$.${label}.output.analysisId}}`;
export const analysesOf = (label) => `${RISK_DATA}/analyses/{{$.${label}.output[*].analysisId}}`;

const task = (label, operationUri, requestBody, fields) => ({ label, operationUri, requestBody, ...fields });
const ofAccount = (id) => ({ resourceUri: `${EDM}/accounts/${id}` });

export const edit = (label, accounts = ['a1'], fields = {}) =>
  task(label, `${EDM}/bulk-edit`, { accounts: accounts.map((account) => ({ label: account })) }, fields);
export const geohaz = (label, id, fields = {}) => task(label, '/platform/geohaz/v1/jobs', ofAccount(id), fields);
export const model = (label, id, fields = {}) => task(label, '/platform/model/v1/jobs', ofAccount(id), fields);
export const group = (label, resourceUris, fields = {}) =>
  task(label, '/platform/grouping/v1/jobs', { resourceUris }, fields);
export const exportOf = (label, resourceUris, fields = {}, exportType = 'RDM') =>
  task(label, '/platform/export/v1/jobs', { exportType, resourceUris }, fields);
/** A task that passes any body through. */
export const probe = (requestBody, fields = {}) => task('probe', `${RISK_DATA}/reports`, requestBody, fields);

const asRequest = (request) => (Array.isArray(request) ? { tasks: request } : request);
const read = (request) => readRequest(JSON.parse(JSON.stringify(request)), dialectOfRequest(request));

export const describeAll = (problems) =>
  problems?.map(({ code, path, message }) => `${code} ${describePath(path)}: ${message}`) ?? [];

/** Each problem as `CODE place: message`. A list stands for a request with those tasks. */
export const problemsOf = (request) => describeAll(read(asRequest(request)).problems);

export function planOf(request) {
  const { plan, problems } = read(asRequest(request));
  if (!plan) throw new Error(describeAll(problems).join('\n'));
  return plan;
}

/** The tasks above have too little in their bodies for a tenant, which is warned of too. */
export const otherWarningsOf = ({ warnings }) => warnings.filter((warning) => !isObjection(warning));

export const containing = (...texts) => texts.map((text) => expect.stringContaining(text));
export const FAILURE = { status: 'FAILED', error: { code: 'ENGINE-400', message: 'No valid locations' } };

/** Drives the scheduler as the workflow does, with the test in the place of the platform. */
export class Run {
  readonly ledger;
  readonly scheduler;
  /** Every start, by the name of its task. */
  readonly starts = new Map();
  readonly open = new Map();
  private clock = 0;
  private lastAccountId = 10;

  constructor(plan, state = newState()) {
    // Both travel as JSON, where nothing is shared and nothing is undefined.
    this.ledger = new Ledger(...JSON.parse(JSON.stringify([plan, state])));
    this.scheduler = new Scheduler(this.ledger);
  }

  /** Starts all that may start, and names it. */
  start() {
    const names = [];
    while (this.open.size < (this.ledger.plan.maxConcurrentTasks ?? Infinity)) {
      const start = this.scheduler.next(++this.clock);
      if (!start) break;
      const { name } = start.task;
      if (this.starts.has(name)) throw new Error(`${name} started twice`);
      this.starts.set(name, start);
      this.open.set(name, start);
      names.push(name);
    }
    return names;
  }

  /** Ends an open task, and the geohaz that is fused with it. An outcome without a status is an output. */
  end(name, outcome?, ofGeohaz = { status: 'FINISHED' }) {
    const { task, request, fused } = this.open.get(name);
    this.open.delete(name);
    const finished = { status: 'FINISHED', output: outcome ?? this.outputOf(task, request) };
    this.scheduler.end(task, outcome?.status ? outcome : finished, ++this.clock);
    if (fused) this.scheduler.end(fused.geohaz, ofGeohaz, this.clock);
    return this;
  }

  /** Runs to the end, and gives the tasks in the stages in which they started. */
  stages(outcomes = {}) {
    const stages = [];
    for (let stage = this.start(); this.open.size > 0; stage = this.start()) {
      if (stage.length > 0) stages.push(stage);
      for (const name of [...this.open.keys()]) this.end(name, outcomes[name], outcomes[this.state(name).fusedWith]);
    }
    this.scheduler.finish(++this.clock);
    return stages;
  }

  toEnd(outcomes = {}) {
    this.stages(outcomes);
    return this;
  }

  state = (name) => this.ledger.stateOf({ name });
  body = (name) => this.starts.get(name)?.request.body;

  get statuses() {
    return Object.fromEntries(this.ledger.state.tasks.map(({ name, status }) => [name, status]));
  }

  /** Accounts count from 11, and an analysis is 9000 plus the id of its task. */
  private outputOf({ name, kind }, { body }) {
    const withIds = ({ label, accounts }) => ({ label, id: ++this.lastAccountId, accounts: accounts?.map(withIds) });
    if (kind === 'bulk edit') {
      const lists = { accounts: body.accounts?.map(withIds), portfolios: body.portfolios?.map(withIds) };
      return JSON.parse(JSON.stringify(lists));
    }
    if (kind === 'export' || kind === 'report') return { downloadUrl: `https://files.example/${name}` };
    return kind === 'geohaz' ? {} : { analysisId: 9000 + this.state(name).id };
  }
}

export const runOf = (request) => new Run(planOf(request));
export const uris = (...ids) => ids.map((id) => `${RISK_DATA}/analyses/${id}`);
