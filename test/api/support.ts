import { readdirSync } from 'node:fs';
import { request as httpRequest } from 'node:http';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { Keys } from '../../src/api/keys';
import { Documents } from '../../src/store/documents';
import { layout } from '../../src/store/layout';
import { openStore } from '../../src/store/open-store';
import { apiAt } from '../support/http.mjs';
import { EARTHQUAKE } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';
import { contractOf } from './contract';

export const NO_SUCH_ID = '123456789012345';

/** A stack for a Jest file. Every reply to `send` is checked against the service's own /openapi.json. */
export function useService(options?) {
  const stack = useStack(options);
  const storeDir = () => path.join(stack.dataDir, 'store');
  const senderOf = (key?) => async (method, url, body?, headers?) => {
    const reply = await apiAt(() => stack.url, key).send(method, url, body, headers);
    expect(service.contract.faultsOfReply(method, url, reply)).toEqual([]);
    return reply;
  };
  const keys = () => new Keys(new Documents(openStore(storeDir())));
  const service = {
    stack,
    contract: undefined,
    send: senderOf(),
    keys,
    /** The harness's client for the holder of a key. */
    holderOf: (key) => ({ ...apiAt(() => stack.url, key), send: senderOf(key), key }),
    addKey: async (name, roles = [], entitlements = []) =>
      service.holderOf((await keys().add({ name, roles, entitlements })).key),
    /** The full paths of all files in the store, half-written ones included, but for the one that every start writes. */
    storedFiles: () =>
      readdirSync(storeDir(), { recursive: true, withFileTypes: true })
        .filter((entry) => entry.isFile())
        .map((entry) => path.join(entry.parentPath, entry.name))
        .filter((file) => file !== path.join(storeDir(), layout.allRows)),
  };
  beforeAll(async () => {
    service.contract = contractOf(await stack.api.get('/openapi.json'));
  });
  return service;
}

export const codeOf = ({ status, body }) => `${status} ${body?.code}`;

/** For what `fetch` will not do: its own Host header, or a body that is never finished. */
export function openRequest(url, method, headers) {
  const request = httpRequest(url, { method, headers, agent: false });
  const reply = new Promise((resolve, reject) => request.on('response', resolve).on('error', reject)).then(
    async (response) => {
      const body = await text(response);
      return { status: response.statusCode, body: body ? JSON.parse(body) : undefined };
    },
  );
  return { request, reply };
}

/** Models the sandbox's geocoded portfolio, in the legacy dialect. */
export const legacyModel = (label, fields = {}) => ({
  label,
  operation: '/v2/portfolios/1/process',
  input: { edm: 'DEMO_EDM', jobName: label, ...EARTHQUAKE },
  ...fields,
});
