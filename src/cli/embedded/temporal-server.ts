import { existsSync } from 'node:fs';
import fs from 'node:fs/promises';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { onceFree } from '../../store/busy-files';
import { pickPort } from './ports';
import { findTemporal } from './temporal-binary';
import { endLeftoverServer } from './temporal-pid-file';
import { HOST, TemporalProcess, type Launch } from './temporal-process';

const USUAL_PORT = 7233;
const USUAL_UI_PORT = 8233;
const START_ATTEMPTS = 3;
const RESTART_PAUSE_MS = { first: 250, longest: 10_000 };

interface TemporalOptions {
  dataDir: string;
  /** Preferred ports: a busy one gives way to a free one, and 0 means any. Defaults: 7233 and 8233. */
  port?: number;
  uiPort?: number;
  ui: boolean;
  searchAttributes: Launch['searchAttributes'];
  dynamicConfig?: Launch['dynamicConfig'];
  say: (line: string) => void;
  /** Aborts finding or downloading the Temporal CLI. */
  signal?: AbortSignal;
}

export interface EmbeddedTemporal {
  address: string;
  uiUrl?: string;
  stop(): Promise<void>;
  /** Changes when the server is restarted. */
  pid(): number;
}

/** Runs a Temporal server on loopback, with its database in `dataDir`, and restarts it whenever it dies. */
export async function startTemporal(options: TemporalOptions): Promise<EmbeddedTemporal> {
  const { dataDir, searchAttributes, dynamicConfig, say, signal } = options;
  const binary = await findTemporal({ say, signal });
  signal?.throwIfAborted();
  await fs.mkdir(dataDir, { recursive: true, mode: 0o700 });
  const database = path.join(await fs.realpath(dataDir), 'temporal.db');
  await endLeftoverServer(database, say);

  for (let attempt = 1; ; attempt++) {
    const launch = { binary, database, searchAttributes, dynamicConfig, ...(await pickPorts(options)) };
    const created = await guardCreation(database);
    const server = await TemporalProcess.spawn(launch);
    try {
      await server.ready();
    } catch (error) {
      // Another program can take a port between our look at it and the server's. The server then crashes, not always
      // saying why, so every crash gets another try.
      if (server.crashedAtStart && attempt < START_ATTEMPTS) continue;
      throw error;
    }
    await created();
    return supervise(server, launch, say);
  }
}

/**
 * The server makes its tables only when there is no database file, so a file whose making was cut short would never
 * start again. A marker stays beside a new database until it has served, and one found marked is set aside.
 * Returns the removal of the marker.
 */
async function guardCreation(database: string): Promise<() => Promise<void>> {
  const marker = `${database}.creating`;
  if (existsSync(marker)) {
    for (const part of ['', '-wal', '-shm', '-journal'].filter((part) => existsSync(database + part))) {
      await onceFree(() => fs.rename(database + part, `${database}.unfinished${part}`));
    }
  }
  if (!existsSync(database)) await fs.writeFile(marker, '');
  return () => onceFree(() => fs.rm(marker, { force: true }));
}

async function pickPorts({ port: preferred = USUAL_PORT, uiPort: preferredUi = USUAL_UI_PORT, ui }: TemporalOptions) {
  const port = await pickPort(HOST, preferred);
  let uiPort = ui ? await pickPort(HOST, preferredUi) : undefined;
  while (uiPort === port) uiPort = await pickPort(HOST, 0);
  return { port, uiPort };
}

function supervise(first: TemporalProcess, launch: Launch, say: (line: string) => void): EmbeddedTemporal {
  let server = first;
  const stopping = new AbortController();
  const { signal } = stopping;

  async function restart(): Promise<void> {
    for (let pause = RESTART_PAUSE_MS.first; !signal.aborted; pause = Math.min(pause * 2, RESTART_PAUSE_MS.longest)) {
      try {
        await sleep(pause, undefined, { signal });
        server = await TemporalProcess.spawn(launch);
        await server.ready();
        return say('Temporal is running again.');
      } catch (error) {
        if (!signal.aborted) say(`${(error as Error).message}\nTrying again.`);
      }
    }
  }

  async function keepRunning(): Promise<void> {
    while (!signal.aborted) {
      const ending = await server.ended;
      if (!signal.aborted) say(`Temporal stopped (${ending}). Restarting it.`);
      await restart();
    }
  }

  const running = keepRunning();
  return {
    address: `${HOST}:${launch.port}`,
    uiUrl: launch.uiPort === undefined ? undefined : `http://${HOST}:${launch.uiPort}`,
    pid: () => server.identity.pid,
    async stop() {
      stopping.abort();
      await server.stop();
      await running;
    },
  };
}
