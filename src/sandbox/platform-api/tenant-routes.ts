import { Router } from 'express';
import type { Reply } from '../http/reply';
import type { Exchange, Route } from '../http/route';
import { MODEL_TYPES } from '../jobs/job';
import { SANDBOX_RESOURCE_GROUP_ID } from '../tenant/seed';

const ENTITLEMENT = '/platform/tenantdata/v1/entitlements/:entitlement';
/** The limit on jobs that the reply gives while the sandbox has none. */
const NO_LIMIT = 1000;

/** The vendor names these figures. How a reply lays them out is a guess. */
function usages({ engine, settings }: Exchange): Reply {
  const date = new Date().toISOString().slice(0, 10);
  const jobs = engine.jobs.all().filter(({ createdAt }) => createdAt >= Date.parse(date));
  const locations = jobs
    .filter(({ type }) => MODEL_TYPES.includes(type))
    .reduce((sum, { outcome }) => sum + (outcome?.locations ?? 0), 0);
  const figures = [
    ['Jobs', 'ModelJobsMaxConcurrency', settings.modelSlots ?? NO_LIMIT],
    ['Jobs', 'NonModelJobsMaxConcurrency', settings.otherSlots ?? NO_LIMIT],
    ['Jobs', 'DailyJobsRun', jobs.filter(({ parentId }) => parentId === undefined).length],
    ['ModeledLocations', 'ModeledLocationsCount', locations],
  ];
  return { body: figures.map(([usageType, name, value]) => ({ date, usageType, name, value })) };
}

/** What an entitlement has, and has used. */
export function tenantRoutes(route: Route): Router {
  const resourceGroups = (): Reply => ({ body: [{ resourceGroupId: SANDBOX_RESOURCE_GROUP_ID, default: true }] });
  return Router()
    .get(`${ENTITLEMENT}/resourcegroups`, route(resourceGroups))
    .get(`${ENTITLEMENT}/usages`, route(usages));
}
