// Temporal's production server, set up as Compose sets it up. Only addresses, ports and paths differ.
import { execFile } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { built, cleanEnv } from '../support/processes.mjs';
import { withTemporal } from '../support/temporal.mjs';
import { commandOf, environmentOf, outsideOf } from './compose.mjs';
import { findTemporalServer } from './programs.mjs';
import { portsFor, startServer } from './server-process.mjs';

const HOST = '127.0.0.1';
const PORTS = ['FRONTEND', 'HISTORY', 'MATCHING', 'WORKER']
  .flatMap((service) => [`${service}_GRPC_PORT`, `${service}_MEMBERSHIP_PORT`])
  .concat('FRONTEND_HTTP_PORT');

/** Gives the function that runs one of Compose's setup services, with the tools that its image has on the PATH. */
async function adminTools(folder, sqlTool) {
  mkdirSync(folder);
  const cli = await built('cli/embedded/temporal-binary').findTemporal({ say: console.error });
  symlinkSync(cli, path.join(folder, 'temporal'));
  symlinkSync(sqlTool, path.join(folder, 'temporal-sql-tool'));
  return (service, changes) => {
    const [program, ...args] = commandOf(service);
    const env = cleanEnv({ ...environmentOf(service), ...changes, PATH: folder + path.delimiter + process.env.PATH });
    return promisify(execFile)(program, args, { env });
  };
}

/** Its log and its tools go into `dataDir`. It can be killed, and started again on its ports. */
export async function startTemporalOn(postgres, dataDir) {
  const programs = findTemporalServer();
  const runService = await adminTools(path.join(dataDir, 'admin-tools'), programs.sqlTool);
  const ports = await portsFor(PORTS);
  const address = `${HOST}:${ports.FRONTEND_GRPC_PORT}`;
  const ofCompose = environmentOf('temporal');
  const env = {
    ...ofCompose,
    ...ports,
    BIND_ON_IP: HOST,
    POSTGRES_SEEDS: HOST,
    DB_PORT: postgres.port,
    DYNAMIC_CONFIG_FILE_PATH: outsideOf('temporal', ofCompose.DYNAMIC_CONFIG_FILE_PATH),
  };
  const probe = () => withTemporal(({ workflowService }) => workflowService.getSystemInfo({}), address);

  let server;
  const self = {
    address,
    pid: () => server.pid,
    async start() {
      const log = path.join(dataDir, 'temporal.log');
      server = await startServer([programs.server, '--allow-no-auth', 'start'], { env, log, probe });
    },
    async kill() {
      server.checkRuns();
      await server.stop();
    },
    backUp: postgres.backUp,
    stop: () => server.stop(),
  };
  await runService('temporal-schema', { SQL_HOST: HOST, SQL_PORT: postgres.port, SCHEMA_DIR: programs.schema });
  await self.start();
  await runService('temporal-namespace', { TEMPORAL_ADDRESS: address }).catch(async (error) => {
    await self.stop();
    throw error;
  });
  return self;
}
