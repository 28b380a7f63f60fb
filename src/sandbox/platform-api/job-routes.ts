import { Router } from 'express';
import { z } from 'zod';
import type { Fields } from '../http/filter';
import { filtered, listableJobs, paged, shuffled, sorted } from '../http/lists';
import type { Reply } from '../http/reply';
import type { Exchange, Route } from '../http/route';
import { PRIORITIES, type Job } from '../jobs/job';
import { checked, notFound, refuse } from '../refusal';
import { jobRow, jobView, memberView } from './job-view';

const APIS = [
  'batch',
  'geohaz',
  'model',
  'grouping',
  'export',
  'import',
  'riskdata',
  'accumulation',
  'currencyconversion',
];

const JOB_FIELDS: Fields<Job> = {
  jobId: (job) => job.jobId,
  name: (job) => job.name,
  status: (job) => job.status,
  type: (job) => job.type,
  priority: (job) => job.priority,
  submittedAt: (job) => new Date(job.createdAt).toISOString(),
};

const patchSchema = z.object({
  status: z.literal('CANCELLED').optional(),
  priority: z.enum(PRIORITIES).optional(),
});

function jobOf({ engine, id }: Exchange, api: string): Job {
  const jobId = id('jobId', 'JOB-607');
  const job = engine.jobs.get(jobId);
  return job?.api === api && job.parentId === undefined ? job : notFound('JOB-001', `The ${api} job ${jobId}`);
}

function listJobs(exchange: Exchange, api: string): Reply {
  const jobs = listableJobs(exchange).filter((job) => job.api === api);
  // The platform's list of accumulation jobs documents a filter, and ignores it.
  const matching = api === 'accumulation' ? jobs : filtered(exchange, jobs, JOB_FIELDS);
  const ordered = sorted(exchange, shuffled(matching), JOB_FIELDS, exchange.query.get('sort'));
  return { body: paged(exchange, ordered).map((job) => jobRow(exchange, job)) };
}

function patchJob({ engine, body }: Exchange, job: Job): Reply {
  const { status, priority } = checked(patchSchema, body);
  if (status && priority) refuse('JOB-601', 'Send status or priority, not both.');
  if (priority) {
    if (job.endedAt !== undefined) refuse('JOB-610', `The priority of a job that is ${job.status} cannot change.`);
    job.priority = priority;
    engine.jobs.put(job.jobId, job);
  } else {
    const obstacle = status ? engine.cancel(job) : refuse('JOB-608', 'Send status or priority.');
    if (obstacle === 'status') refuse('JOB-602', `A job that is ${job.status} cannot be cancelled.`);
    if (obstacle === 'type') refuse('JOB-609', `A running ${job.type} job cannot be cancelled.`);
  }
  return { status: 202 };
}

function getBatchTask(exchange: Exchange): Reply {
  const taskId = exchange.id('taskId', 'JOB-615');
  const member = exchange.engine.membersOf(jobOf(exchange, 'batch'))[taskId - 1];
  return { body: memberView(exchange, member ?? notFound('JOB-615', `Task ${taskId}`)) };
}

export function jobRoutes(route: Route): Router {
  const router = Router();
  for (const api of APIS) {
    const jobs = `/platform/${api}/v1/jobs`;
    router.get(
      jobs,
      route((exchange) => listJobs(exchange, api)),
    );
    router.get(
      `${jobs}/:jobId`,
      route((exchange) => ({ body: jobView(exchange, jobOf(exchange, api)) })),
    );
    router.patch(
      `${jobs}/:jobId`,
      route((exchange) => patchJob(exchange, jobOf(exchange, api))),
    );
  }
  return router.get('/platform/batch/v1/jobs/:jobId/tasks/:taskId', route(getBatchTask));
}
