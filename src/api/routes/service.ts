import { checkStore } from '../http/errors';
import { route, type Route } from '../http/route';
import type { Parts } from '../parts';
import { probeReply, serviceReply, slotPoolListReply } from '../replies';
import { readSlotPools } from '../slots';

const tag = 'Service';
const OK = { body: { status: 'ok' } } as const;

export function serviceRoutes({ gate, temporal, slots, options }: Parts): Route[] {
  return [
    route({
      method: 'get',
      path: '/v1/service',
      id: 'describeService',
      tag,
      summary: 'Whether this is the sandbox, and whether a key is needed',
      isPublic: true,
      status: 200,
      reply: serviceReply,
      async handle() {
        const [sandbox, keysRequired] = await Promise.all([options.isSandbox(), gate.keysRequired()]);
        return { body: { version: options.version, sandbox: sandbox === true, keysRequired } };
      },
    }),
    route({
      method: 'get',
      path: '/v1/slots',
      id: 'listSlots',
      tag,
      summary: 'Who holds and who waits for the slots of each pool that has a cap',
      status: 200,
      reply: slotPoolListReply,
      handle: async () => ({ body: await readSlotPools(slots) }),
    }),
    route({
      method: 'get',
      path: '/healthz',
      id: 'isAlive',
      tag,
      summary: 'The process runs',
      isPublic: true,
      status: 200,
      reply: probeReply,
      handle: () => OK,
    }),
    route({
      method: 'get',
      path: '/readyz',
      id: 'isReady',
      tag,
      summary: 'Temporal and the store can be used',
      isPublic: true,
      status: 200,
      reply: probeReply,
      async handle() {
        await Promise.all([temporal.check(), checkStore(options.documents.store, options.log)]);
        return OK;
      },
    }),
    route({
      method: 'get',
      path: '/metrics',
      id: 'readMetrics',
      tag,
      summary: 'Metrics, for Prometheus',
      isPublic: true,
      status: 200,
      reply: 'text',
      handle: async () => ({ body: await options.registry.metrics() }),
    }),
  ];
}
