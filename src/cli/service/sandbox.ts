import path from 'node:path';
import { startSandbox } from '../../sandbox';
import { lockDataDir } from '../embedded/data-lock';
import { pickPort } from '../embedded/ports';
import { runUntilStopped, type Lifetime } from './lifetime';
import { cannotListen } from './listen';
import { readSettings, type Settings } from './settings';

export interface SandboxFlags {
  host: string;
  port?: number;
  jobMs?: number;
  strict?: boolean;
}

const USUAL_PORT = 8090;

/** Gives its address. */
export async function runSandbox(
  settings: Settings,
  { host, port, jobMs, strict }: SandboxFlags,
  lifetime: Lifetime,
): Promise<string> {
  const dataDir = path.join(settings.PERILFLOW_DATA_DIR, 'sandbox');
  await lockDataDir(dataDir);
  const start = (at: number) => startSandbox({ host, port: at, dataDir, settings: { jobMs, strict } });
  const sandbox = await start(port ?? (await pickPort(host, USUAL_PORT))).catch((error: NodeJS.ErrnoException) => {
    // Another program took the usual port a moment ago.
    if (port === undefined && error.code === 'EADDRINUSE') return start(0);
    throw cannotListen(error, host, port ?? USUAL_PORT, '--port');
  });
  lifetime.onStop(() => sandbox.close());
  return sandbox.url;
}

export function serveSandbox(flags: SandboxFlags): Promise<never> {
  return runUntilStopped(async (lifetime) => {
    const settings = readSettings();
    const url = await runSandbox(settings, { ...flags, port: flags.port ?? settings.PERILFLOW_PORT }, lifetime);
    console.log(`The sandbox is at ${url}. It runs no model, and takes any key.`);
  });
}
