import path from 'node:path';
import express from 'express';
import { newKey } from '../../api/keys';
import { PerilflowClient } from '../../client';
import { SANDBOX_CREDENTIAL } from '../../platform/access';
import { sandboxProbe } from '../../platform/sandbox-probe';
import { runFile } from '../client';
import { lockDataDir } from '../embedded/data-lock';
import { UserError } from '../user-error';
import { PACKAGE_ROOT } from '../version';
import { runUntilStopped } from './lifetime';
import { listen, type Listener } from './listen';
import { configuredPlatform, runApi, runWorker, share, type Platform, type Shared } from './parts';
import { runSandbox } from './sandbox';
import { checkWebhookSettings, platformUrlOf, readSettings, unusedCredential, type Settings } from './settings';
import { configuredTemporal, embeddedTemporal, temporalIsSet, type TemporalTarget } from './temporal';

const USUAL_PORT = 8080;
const EXAMPLES = path.join(PACKAGE_ROOT, 'examples');

const listenForApi = ({ PERILFLOW_HOST, PERILFLOW_PORT }: Settings): Promise<Listener> =>
  listen(PERILFLOW_HOST, PERILFLOW_PORT ?? USUAL_PORT, 'PERILFLOW_PORT');

async function embeddedPlatform({ settings, lifetime }: Shared): Promise<Platform> {
  const warning = unusedCredential(settings);
  if (warning) console.error(warning);
  const baseUrl = await runSandbox(settings, { host: '127.0.0.1' }, lifetime);
  return { tenant: { baseUrl, ...SANDBOX_CREDENTIAL }, isSandbox: () => Promise.resolve(true) };
}

async function describeService(
  client: PerilflowClient,
  temporal: TemporalTarget,
  { tenant }: Platform,
): Promise<string> {
  const { sandbox, keysRequired } = await client.service();
  const rows = [
    ['Status page and API', client.url],
    ['API reference', `${client.url}/docs`],
    ['Temporal', temporal.connection.address],
    ['Temporal Web UI', temporal.uiUrl],
    sandbox ? ['Sandbox', `${tenant.baseUrl} (no real platform is called)`] : ['Platform', tenant.baseUrl],
    ['Keys', keysRequired ? 'required: see "perilflow keys add --help"' : 'not required, until one is added'],
  ];
  return rows.flatMap(([name = '', value]) => (value ? `  ${name.padEnd(21)}${value}` : [])).join('\n');
}

/**
 * A curl command that works in sh, cmd.exe and PowerShell: double quotes, and `curl.exe` on Windows, where `curl` can
 * be an alias.
 */
async function describeNextStep(client: PerilflowClient): Promise<string> {
  const onWindows = process.platform === 'win32';
  const file = path.relative('.', path.join(EXAMPLES, 'all-operations.json'));
  const body = `"@${onWindows ? file : file.replace(/["$`\\]/g, '\\$&')}"`;
  const [curl, key] = onWindows ? ['curl.exe', 'YOUR-KEY'] : ['curl', '$PERILFLOW_API_KEY'];
  const authorization = (await client.service()).keysRequired ? ` -H "Authorization: ${key}"` : '';
  return `Try next:\n  ${curl} -i ${client.url}/platform/batch/v1/jobs -H "Content-Type: application/json"${authorization} --data-binary ${body}`;
}

/** Runs the API and a worker in one process. It also starts Temporal and the sandbox, unless others are configured. */
export function serve({ demo }: { demo?: boolean }): Promise<never> {
  return runUntilStopped(async (lifetime) => {
    const settings = readSettings();
    checkWebhookSettings(settings);
    const external = temporalIsSet() ? configuredTemporal(settings) : undefined;
    if (!external) await lockDataDir(settings.PERILFLOW_DATA_DIR);
    const listener = await listenForApi(settings);
    const shared = await share(settings, lifetime, 'warn');
    const baseUrl = platformUrlOf(settings);
    if (demo && baseUrl && !(await sandboxProbe(baseUrl)())) {
      throw new UserError(
        'The demo runs on the sandbox only. Unset RISK_MODELER_BASE_URL, in the environment and in perilflow.env, ' +
          'or run "perilflow serve" without --demo.',
      );
    }
    const platform = await (baseUrl ? configuredPlatform(shared) : embeddedPlatform(shared));
    const temporal = external ?? (await embeddedTemporal(settings, lifetime));
    const apiKey = demo ? newKey() : undefined;
    runApi(shared, listener, temporal, platform.isSandbox, apiKey);
    await runWorker(shared, temporal, platform);

    const client = new PerilflowClient({ url: listener.url, apiKey });
    if (demo) {
      console.log('Running an example on the sandbox.\n');
      await runFile(client, path.join(EXAMPLES, 'edit-and-model.json'), { signal: lifetime.signal });
      lifetime.signal.throwIfAborted();
      console.log();
    }
    const parts = [
      await describeService(client, temporal, platform),
      ...(demo ? [await describeNextStep(client)] : []),
    ];
    console.log(
      `Perilflow is serving. Ctrl-C stops it; open batches go on at the next start.\n\n${parts.join('\n\n')}\n`,
    );
  });
}

export function serveApi(): Promise<never> {
  return runUntilStopped(async (lifetime) => {
    const settings = readSettings();
    const temporal = configuredTemporal(settings);
    const listener = await listenForApi(settings);
    // Without the platform's URL the API cannot tell whether the workers use the sandbox, so it requires keys.
    const baseUrl = platformUrlOf(settings);
    const isSandbox = baseUrl ? sandboxProbe(baseUrl) : () => Promise.resolve(undefined);
    runApi(await share(settings, lifetime, 'info'), listener, temporal, isSandbox);
    console.log(`The API is at ${listener.url}.`);
  });
}

export function serveWorker(): Promise<never> {
  return runUntilStopped(async (lifetime) => {
    const settings = readSettings();
    checkWebhookSettings(settings);
    const temporal = configuredTemporal(settings);
    const { PERILFLOW_HOST: host, PERILFLOW_METRICS_PORT: port } = settings;
    const listener = port === undefined ? undefined : await listen(host, port, 'PERILFLOW_METRICS_PORT');
    const shared = await share(settings, lifetime, 'info');
    // Serve these before starting the worker, which blocks for as long as Temporal is unreachable.
    listener?.answerWith(
      express()
        .disable('x-powered-by')
        .get('/healthz', (_, response) => response.json({ status: 'ok' }))
        .get('/metrics', async (_, response) => response.type('text/plain').send(await shared.registry.metrics())),
    );
    await runWorker(shared, temporal, await configuredPlatform(shared));
    const metrics = listener ? `, with metrics at ${listener.url}/metrics` : '';
    console.log(`The worker is running on the task queue "${settings.PERILFLOW_TASK_QUEUE}"${metrics}.`);
  });
}
