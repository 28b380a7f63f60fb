import { Refused } from '../http/refusal';
import { route, type Route } from '../http/route';
import type { Parts } from '../parts';
import { probeReply, serviceReply, type ServiceInfo } from '../replies';

const open = { method: 'get', tag: 'Service', isPublic: true, status: 200 } as const;
const OK = { body: { status: 'ok' } };

export function serviceRoutes({ gate, temporal, documents, options }: Parts): Route[] {
  return [
    route({
      ...{ ...open, path: '/v1/service', id: 'describeService', reply: serviceReply },
      summary: 'Whether this is the sandbox, and whether a key is needed',
      async handle() {
        const [sandbox, keysRequired] = await Promise.all([options.isSandbox(), gate.keysRequired()]);
        return { body: { version: options.version, sandbox: sandbox === true, keysRequired } satisfies ServiceInfo };
      },
    }),
    route({
      ...open,
      path: '/healthz',
      id: 'isAlive',
      summary: 'The process runs',
      reply: probeReply,
      handle: () => OK,
    }),
    route({
      ...{ ...open, path: '/readyz', id: 'isReady', summary: 'Temporal and the store can be used', reply: probeReply },
      async handle() {
        const checkStore = documents.store.check().catch((error: unknown) => {
          options.log.error({ err: error }, 'The store cannot be used');
          throw new Refused(503, 'STORE-UNAVAILABLE', 'The store cannot be used.');
        });
        await Promise.all([temporal.check(), checkStore]);
        return OK;
      },
    }),
    route({
      ...{ ...open, path: '/metrics', id: 'readMetrics', summary: 'Metrics, for Prometheus', reply: 'text' },
      handle: async () => ({ body: await options.registry.metrics() }),
    }),
  ];
}
