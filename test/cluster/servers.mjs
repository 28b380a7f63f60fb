// The servers of a real cluster, in the form that a chaos run takes: see test/durability/chaos/one-machine.mjs.
import { mkdir, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { paginateListObjectsV2 } from '@aws-sdk/client-s3';
import { startPostgres } from './postgres.mjs';
import { sum } from './process-tree.mjs';
import { startS3 } from './s3.mjs';
import { startTemporalOn } from './temporal.mjs';

function storeAt({ client, bucket: Bucket, prefix }) {
  const unlessMissing = (error) => (error.$metadata?.httpStatusCode === 404 ? undefined : Promise.reject(error));
  async function objects() {
    const all = [];
    for await (const { Contents = [] } of paginateListObjectsV2({ client }, { Bucket, Prefix: prefix })) {
      all.push(...Contents);
    }
    return all;
  }
  return {
    async read(key) {
      const found = await client.getObject({ Bucket, Key: prefix + key }).catch(unlessMissing);
      return found && JSON.parse(await found.Body.transformToString()).document;
    },
    async writtenBy(key) {
      const found = await client.headObject({ Bucket, Key: prefix + key }).catch(unlessMissing);
      // S3 rounds its times down to the second.
      return found && found.LastModified.getTime() + 999;
    },
    sizes: async () => (await objects()).map(({ Size }) => Size),
    async copyTo(folder) {
      for (const { Key } of await objects()) {
        const file = path.join(folder, Key.slice(prefix.length));
        await mkdir(path.dirname(file), { recursive: true });
        await writeFile(file, (await client.getObject({ Bucket, Key })).Body);
      }
    },
  };
}

/** Of the rows that stay: a short run ends before autovacuum has made room of the dead ones. */
async function bytesIn(postgres, database) {
  const tables = (await postgres.sql(database, 'SELECT relname FROM pg_stat_user_tables')).trim().split('\n');
  await postgres.sql(database, `VACUUM FULL ${tables.join(', ')}`);
  return postgres.sql(database, 'SELECT sum(pg_total_relation_size(relid)) FROM pg_stat_user_tables');
}

/** The logs of Temporal and PostgreSQL go into `dataDir`. */
export async function startRealServers(dataDir) {
  const started = [];
  async function keep(starting) {
    const server = await starting;
    started.unshift(server);
    return server;
  }
  async function stop() {
    for (const server of started) await server.stop();
  }
  const postgresIsUp = keep(startPostgres(path.join(dataDir, 'postgres.log')));
  const temporalIsUp = postgresIsUp.then((postgres) => keep(startTemporalOn(postgres, dataDir)));
  const results = await Promise.allSettled([keep(startS3()), postgresIsUp, temporalIsUp]);
  const failed = results.find(({ reason }) => reason);
  if (failed) throw await stop().then(() => failed.reason);
  const [s3, postgres, temporal] = results.map(({ value }) => value);
  return {
    parts: { temporal, postgres },
    env: { ...s3.env, TEMPORAL_ADDRESS: temporal.address },
    store: storeAt(s3),
    stop,
    pids: () => ({ Temporal: temporal.pid(), PostgreSQL: postgres.pid(), 'S3 server': s3.pid }),
    databaseBytes: async () =>
      sum(await Promise.all(['temporal', 'temporal_visibility'].map((name) => bytesIn(postgres, name)))),
  };
}
