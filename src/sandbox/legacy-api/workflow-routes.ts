import { Router } from 'express';
import type { Fields } from '../http/filter';
import { listableJobs, paged, shuffled, sorted } from '../http/lists';
import type { Reply } from '../http/reply';
import type { Exchange, Route } from '../http/route';
import type { Job } from '../jobs/job';
import {
  commonFields,
  downloadUrl,
  errorsOf,
  guidOf,
  ruleOutput,
  summaryOf,
  taskState,
  timestamp,
  warningsOf,
} from '../jobs/view';
import { notFound, refuse } from '../refusal';
import { countEdits, describeEdits } from '../tenant/bulk-edit';

/** By the name of the query parameter that filters on each. */
const FILTERS: Fields<Job> = {
  ids: (job) => job.jobId,
  status: (job) => job.status,
  workflowtype: (job) => job.type,
  workflowname: (job) => job.name,
};
const SORTS: Fields<Job> = {
  id: (job) => job.jobId,
  name: (job) => job.name,
  status: (job) => job.status,
  type: (job) => job.type,
  submitTime: (job) => job.createdAt,
};

/** A workflow's output. Its `analysisId` is the legacy id, and not the Platform's. */
function outputOf(job: Job): Record<string, unknown> {
  const { edits, analysis, log } = job.outcome ?? {};
  return {
    ...(job.kind === 'upgradeEdm' && log),
    ...(edits && describeEdits(edits, ['legacy'])),
    ...(job.kind === 'analyse' && { analysisId: String(analysis?.appId ?? 0) }),
    ...ruleOutput(job),
  };
}

function summaryFields(job: Job, origin: string): object {
  const { edits, analysis, locations, file, log } = job.outcome ?? {};
  return {
    ...(job.endedAt !== undefined && { result: summaryOf(job) }),
    ...(edits && countEdits(edits)),
    ...(analysis && { analysisId: String(analysis.appId) }),
    ...(locations !== undefined && { [analysis ? 'locationsModeled' : 'locationsGeocoded']: String(locations) }),
    ...(file && { downloadLink: downloadUrl(origin, job, file) }),
    ...log,
  };
}

function jobEntry(job: Job, index: number): object {
  const name = job.parentId === undefined ? job.type : job.name;
  const analysis = job.outcome?.analysis;
  const errors = errorsOf(job).map((message) => ({ message }));
  return {
    id: guidOf(job),
    taskId: index + 1,
    workflowId: job.parentId ?? job.jobId,
    name,
    ...taskState(job),
    createdAt: timestamp(job.createdAt),
    input: { name },
    output: {
      ...outputOf(job),
      ...(analysis && { analysisRiId: String(analysis.id) }),
      ...(errors.length > 0 && { errors }),
    },
  };
}

function workflowView({ engine, origin }: Exchange, job: Job): object {
  // Warnings only if it finished: clients take any message of a failed workflow for its cause.
  const warnings = job.status === 'FINISHED' ? warningsOf(job, engine.membersOf(job)) : [];
  return {
    id: job.jobId,
    ...commonFields(job),
    submitTime: timestamp(job.createdAt),
    startTime: timestamp(job.startedAt),
    endTime: timestamp(job.endedAt),
    jobs: (job.memberIds ? engine.membersOf(job) : [job]).map(jobEntry),
    summary: summaryFields(job, origin),
    output: outputOf(job),
    messages: [
      ...errorsOf(job).map((message) => ({ message, type: 'ERROR' })),
      ...warnings.map(({ message }) => ({ message, type: 'WARNING' })),
    ],
  };
}

/** Jobs that began on a Platform path are found here too. */
function workflowOf({ engine }: Exchange, id: unknown): Job {
  if (typeof id !== 'string' || !/^\d+$/.test(id)) refuse('WORKFLOW-511', 'A workflow id is a whole number.');
  const job = engine.jobs.get(Number(id));
  return job && job.parentId === undefined ? job : notFound('JOB-001', `Workflow ${id}`);
}

function getWorkflow(exchange: Exchange): Reply {
  const { id } = exchange.request.params;
  const parent = exchange.query.get('parent');
  if (parent === null) return { body: workflowView(exchange, workflowOf(exchange, id)) };
  const member = exchange.engine.membersOf(workflowOf(exchange, parent)).find((job) => guidOf(job) === id);
  return { body: workflowView(exchange, member ?? notFound('JOB-001', `This operation of workflow ${parent}`)) };
}

function listWorkflows(exchange: Exchange): Reply {
  const { query, settings } = exchange;
  let jobs = listableJobs(exchange);
  for (const [parameter, field] of Object.entries(FILTERS)) {
    const given = query.get(parameter);
    if (!given || settings.listFilter === 'ignore') continue;
    const wanted = new Set(given.split(',').map((value) => value.trim()));
    jobs = jobs.filter((job) => wanted.has(String(field(job))));
  }
  const sort = query.get('sortby') && `${query.get('sortby')} ${query.get('sortorder') ?? 'ASC'}`;
  const workflows = paged(exchange, sorted(exchange, shuffled(jobs), SORTS, sort)).map((job) =>
    workflowView(exchange, job),
  );
  return { body: { totalMatchCount: jobs.length, workflows } };
}

function cancelWorkflow(exchange: Exchange): Reply {
  const job = workflowOf(exchange, exchange.request.params.id);
  if (exchange.engine.cancel(job))
    refuse('WORKFLOW-515', `A ${job.type} workflow that is ${job.status} cannot be cancelled.`);
  return { status: 202 };
}

export function workflowRoutes(route: Route): Router {
  const workflows = '/riskmodeler/v1/workflows';
  return Router()
    .get(workflows, route(listWorkflows))
    .get(`${workflows}/:id`, route(getWorkflow))
    .delete(`${workflows}/:id`, route(cancelWorkflow));
}
