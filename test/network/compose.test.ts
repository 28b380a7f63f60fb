import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { masked } from '../../src/sandbox/access';
import { model } from '../support/requests.mjs';
import { startStack, TENANT_KEY } from '../support/stack.mjs';

const { services } = parse(readFileSync('docker-compose.yml', 'utf8'), { merge: true });

test("Temporal's containers have every proxy variable blanked", () => {
  const blank = { HTTP_PROXY: '', HTTPS_PROXY: '', http_proxy: '', https_proxy: '' };
  const ofTemporal = Object.values(services).filter(({ image }) => image?.startsWith('temporalio/'));
  expect(ofTemporal).toMatchObject(Array(4).fill({ environment: blank }));
});

test("with the tenant's key or login and no tenant, Compose's sandbox gets neither", async () => {
  for (const { environment } of [services.api, services.worker]) {
    expect(environment).toMatchObject({ RISK_MODELER_BASE_URL: null, PERILFLOW_SANDBOX_URL: 'http://sandbox:8090' });
  }
  const stack = await startStack({ parts: [] });
  try {
    await stack.start('serve', {
      RISK_MODELER_BASE_URL: '',
      PERILFLOW_SANDBOX_URL: stack.parts.sandbox.url,
      RISK_MODELER_API_KEY: TENANT_KEY,
      RISK_MODELER_TENANT_NAME: 'example-re',
      RISK_MODELER_USERNAME: 'modeller',
      RISK_MODELER_PASSWORD: 'a password',
    });
    expect((await stack.api.run({ tasks: [model('wind')] })).status).toBe('FINISHED');
    const sent = (await stack.sandbox.requests()).map(({ headers }) => headers.authorization);
    expect([...new Set(sent)]).toEqual([masked('sandbox')]);
    expect(stack.output()).toMatch(/RISK_MODELER_BASE_URL is not set, so \w+ is not used/);
  } finally {
    await stack.stop();
  }
});
