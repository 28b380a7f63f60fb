import express, { Router } from 'express';
import { controlRoutes } from './control-routes';
import { DATA_BRIDGE_ROUTES } from './data-bridge/routes';
import { NOTICE } from './download-file';
import { downloads } from './downloads';
import { serve, type RunningServer } from './http/listen';
import { answerError, applyFaults, checkHeaders, noSuchRoute, recordTraffic, refuseVariables } from './http/middleware';
import { routeFactory, routerOf } from './http/route';
import { submissions } from './http/submit';
import { UPLOAD_BUCKET } from './imports/folders';
import { workflowRoutes } from './legacy-api/workflow-routes';
import { ANALYSIS_ROUTES } from './platform-api/analysis-routes';
import { DATABASE_ROUTES } from './platform-api/database-routes';
import { DETAIL_ROUTES } from './platform-api/detail-routes';
import { jobRoutes } from './platform-api/job-routes';
import { PORTFOLIO_ROUTES } from './platform-api/portfolio-routes';
import { REFERENCE_ROUTES } from './platform-api/reference-routes';
import { RESULT_ROUTES } from './platform-api/result-routes';
import { tenantRoutes } from './platform-api/tenant-routes';
import { TREATY_ROUTES } from './platform-api/treaty-routes';
import { s3Endpoint } from './s3/endpoint';
import { readSettings, type SandboxSettings } from './settings';
import { openState, type State } from './state';

interface SandboxOptions {
  /** Default 127.0.0.1. */
  host?: string;
  /** 0 takes a free one. */
  port: number;
  /** With it, state outlasts the process. */
  dataDir?: string;
  /** Without it, any Authorization header passes. */
  apiKey?: string;
  settings?: Partial<SandboxSettings>;
}

function sandboxRouter(state: State): Router {
  const { journal, store, folders, engine, access } = state;
  const route = routeFactory(state);
  const readBody = express.raw({ type: () => true, limit: '6mb' });
  const uploads = s3Endpoint({
    journal,
    store,
    admit: (call) => {
      engine.catchUp();
      folders.admit(call);
    },
    onStored: (object) => folders.recordUpload(object),
  });
  return Router()
    .get(
      '/',
      route(() => ({ body: { sandbox: true, notice: NOTICE, control: '/sandbox' } })),
    )
    .use('/sandbox', readBody, controlRoutes(route))
    .use(recordTraffic(state))
    .use(`/${UPLOAD_BUCKET}`, applyFaults(state, 's3'), uploads)
    .use(readBody, applyFaults(state, 'json'))
    .get('/downloads/:jobId/:file', downloads(state))
    .post(
      '/sml/auth/v1/login/implicit',
      route(({ body }) => ({ body: access.logIn(body) })),
    )
    .use(checkHeaders(state), refuseVariables(state))
    .use(
      submissions(route, state.operations),
      jobRoutes(route),
      workflowRoutes(route),
      routerOf(route, {
        ...DATABASE_ROUTES,
        ...PORTFOLIO_ROUTES,
        ...DETAIL_ROUTES,
        ...TREATY_ROUTES,
        ...ANALYSIS_ROUTES,
        ...RESULT_ROUTES,
        ...REFERENCE_ROUTES,
        ...DATA_BRIDGE_ROUTES,
      }),
      tenantRoutes(route),
    )
    .post(
      '/platform/import/v1/folders',
      route(({ body, origin }) => folders.create(body, origin)),
    )
    .use(noSuchRoute)
    .use(answerError);
}

/** Starts a stateful stand-in for the platform. See docs/sandbox.md. */
export async function startSandbox(options: SandboxOptions): Promise<RunningServer> {
  const settings = readSettings(options.settings ?? {});
  return serve(options, (folder) => {
    const state = openState(folder, options.dataDir !== undefined, settings, options.apiKey);
    return { handler: sandboxRouter(state), close: () => state.journal.close() };
  });
}
