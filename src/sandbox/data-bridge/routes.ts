import { z } from 'zod';
import type { Reply } from '../http/reply';
import type { Exchange, Routes } from '../http/route';
import { checked, notFound } from '../refusal';
import { rdmAt } from './operations';

// Data Bridge's own API, as far as clients use it for RDMs.

const DATABASE = '/databridge/v1/sql-instances/:server/databases/:name';
const STATUSES: Record<string, string> = { QUEUED: 'Enqueued', RUNNING: 'Processing', FINISHED: 'Succeeded' };

const sharingSchema = z
  .array(z.object({ operation: z.literal('Add'), targetProperty: z.literal('groupId'), value: z.string().min(1) }))
  .min(1);

function share({ tenant, request: { params }, body }: Exchange): Reply {
  const { groupIds = [], ...rdm } = rdmAt(tenant, String(params.server), String(params.name));
  const added = checked(sharingSchema, body).map(({ value }) => value);
  tenant.rdms.put(rdm.id, { ...rdm, groupIds: [...new Set([...groupIds, ...added])] });
  return { status: 204 };
}

function jobStatus({ engine, id }: Exchange): Reply {
  const job = engine.jobs.get(id('jobId'));
  if (job?.api !== 'databridge') notFound('JOB-001', `The Data Bridge job ${id('jobId')}`);
  return { text: STATUSES[job.status] ?? 'Failed' };
}

export const DATA_BRIDGE_ROUTES: Routes = {
  // The vendor's reference ends this path in `/groups`, which known clients leave out.
  [`PATCH ${DATABASE}{/groups}`]: share,
  'GET /databridge/v1/jobs/:jobId': jobStatus,
};
