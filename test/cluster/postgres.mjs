// A PostgreSQL with a data folder and a port of its own, and Compose's user and password.
import { execFile } from 'node:child_process';
import { renameSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { tempDir, until } from '../support/processes.mjs';
import { environmentOf } from './compose.mjs';
import { isAlive, treeOf } from './process-tree.mjs';
import { findPostgres } from './programs.mjs';
import { portsFor, startServer } from './server-process.mjs';

const NOBODY = 65_534;
/** PostgreSQL refuses to run as root. */
const AS_ITS_OWNER =
  process.getuid?.() === 0 ? ['setpriv', `--reuid=${NOBODY}`, `--regid=${NOBODY}`, '--clear-groups'] : [];

export async function startPostgres(log) {
  const programs = findPostgres();
  const { POSTGRES_USER: user, POSTGRES_PASSWORD: password } = environmentOf('postgres');
  const { port } = await portsFor(['port']);
  const folder = tempDir();
  const [data, backup, passwordFile] = ['data', 'backup', 'password'].map((name) => path.join(folder, name));
  // Nothing is inherited, since a PG variable of the developer's could lead to another server.
  const env = { PATH: process.env.PATH, PGHOST: '127.0.0.1', PGPORT: `${port}`, PGUSER: user, PGPASSWORD: password };
  const commandFor = (name, args) => [...AS_ITS_OWNER, path.join(programs, name), ...args];
  const run = async ([program, ...args]) => (await promisify(execFile)(program, args, { env, cwd: folder })).stdout;
  const sql = (database, text) => run(commandFor('psql', ['-XAtq', '-d', database, '-c', text]));
  const settings = {
    listen_addresses: '127.0.0.1',
    port,
    unix_socket_directories: '',
    // The default would leave a file in /dev/shm at each kill.
    dynamic_shared_memory_type: 'mmap',
  };
  const flags = Object.entries(settings).map(([name, value]) => `--${name}=${value}`);

  let server;
  const self = {
    port,
    sql,
    pid: () => server.pid,
    async start() {
      const probe = () => sql('postgres', 'SELECT 1');
      server = await startServer(commandFor('postgres', ['-D', data, ...flags]), { log, probe });
    },
    /** Each backend leads a process group of its own, and a new server will not start while one is left. */
    async kill() {
      server.checkRuns();
      // Halted, it starts no backend between the listing and the kill, and collects none.
      process.kill(server.pid, 'SIGSTOP');
      const pids = treeOf(server.pid);
      for (const backend of pids.slice(1).filter(isAlive)) process.kill(backend, 'SIGKILL');
      await server.stop();
      await until(() => !pids.some(isAlive));
    },
    /** Takes a base backup of the running server, and gives the function that restarts it from that. */
    async backUp() {
      await run(commandFor('pg_basebackup', ['-D', backup, '--checkpoint=fast', '--no-sync']));
      return async () => {
        await server.stop('SIGQUIT');
        rmSync(data, { recursive: true });
        renameSync(backup, data);
        await self.start();
      };
    },
    async stop() {
      await server?.stop('SIGQUIT');
      rmSync(folder, { recursive: true, force: true });
    },
  };
  try {
    writeFileSync(passwordFile, password);
    if (AS_ITS_OWNER.length > 0) await run(['chown', '-R', `${NOBODY}:${NOBODY}`, folder]);
    const login = ['--username', user, '--pwfile', passwordFile, '--auth=scram-sha-256'];
    await run(commandFor('initdb', ['-D', data, '--encoding=UTF8', '--no-sync', ...login]));
    await self.start();
    return self;
  } catch (error) {
    await self.stop();
    throw error;
  }
}
