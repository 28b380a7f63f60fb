import { Router } from 'express';
import { z } from 'zod';
import { noSuchRoute } from './http/middleware';
import type { Exchange, Route } from './http/route';
import { listMade } from './made';
import { checked, idSchema } from './refusal';
import { readSettings } from './settings';

const releaseSchema = z.strictObject({ jobId: idSchema.optional() });

function listJobs({ engine }: Exchange): object[] {
  return engine.submitted().map(({ jobId, type, status, priority, cancelRequested, createdAt, ...job }) => {
    const { path, body, requestId = null } = engine.inputs.get(jobId) ?? {};
    const times = { createdAt, startedAt: job.startedAt ?? null, endedAt: job.endedAt ?? null };
    return { jobId, type, name: job.name, path, body, requestId, status, priority, cancelRequested, ...times };
  });
}

function describe({ settings }: Exchange): object {
  const logins = settings.logins.map((login) => ({ ...login, password: '(hidden)' }));
  return { sandbox: true, settings: { ...settings, logins } };
}

const READS: Record<string, (exchange: Exchange) => object> = {
  '/': describe,
  '/jobs': listJobs,
  '/made': ({ tenant }) => listMade(tenant),
  '/requests': ({ traffic }) => traffic.recent,
  '/stats': ({ traffic: { submits, statusCalls }, engine }) => ({
    submits,
    statusCalls,
    jobs: engine.submitted().length,
  }),
  '/uploads': ({ folders }) => folders.uploads.all(),
  '/folders': ({ folders }) => folders.folders.all(),
};

/** The routes under /sandbox, which the platform does not have. */
export function controlRoutes(route: Route): Router {
  const router = Router();
  const command = (act: (exchange: Exchange) => unknown): ReturnType<Route> =>
    route((exchange) => {
      act(exchange);
      return { body: describe(exchange) };
    });
  for (const [path, read] of Object.entries(READS))
    router.get(
      path,
      route((exchange) => ({ body: read(exchange) })),
    );
  return router
    .patch(
      '/settings',
      command(({ settings, engine, body }) => {
        Object.assign(settings, readSettings({ ...settings, ...checked(z.looseObject({}), body) }));
        engine.applyLimits();
      }),
    )
    .post(
      '/faults',
      command(({ faults, body }) => faults.add(body)),
    )
    .delete(
      '/faults',
      command(({ faults }) => faults.clear()),
    )
    .post(
      '/release',
      command(({ engine, faults, body }) => {
        const { jobId } = checked(releaseSchema, body);
        engine.release(jobId);
        if (jobId === undefined) faults.releaseReplies();
      }),
    )
    .use(noSuchRoute);
}
