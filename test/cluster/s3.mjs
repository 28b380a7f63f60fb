// SeaweedFS as the store: an S3 server that cannot share our misreadings of S3, as the sandbox's own might.
import { randomUUID } from 'node:crypto';
import { rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { S3 } from '@aws-sdk/client-s3';
import { tempDir } from '../support/processes.mjs';
import { findWeed } from './programs.mjs';
import { portsFor, startServer } from './server-process.mjs';

const BUCKET = 'perilflow';
const PREFIX = 'store/';
const REGION = 'us-east-1';
const PARTS = ['master', 'volume', 'filer', 's3'];
const PORTS = PARTS.flatMap((part) => [`${part}.port`, `${part}.port.grpc`]);

/**
 * Starts a server on loopback, with an empty bucket. `env` has the variables that make it Perilflow's store, `client`
 * is the AWS SDK's, and `stop` also removes its data.
 */
export async function startS3() {
  const weed = findWeed();
  const folder = tempDir();
  const ports = await portsFor(PORTS);
  const endpoint = `http://127.0.0.1:${ports['s3.port']}`;
  const [accessKey, secretKey] = [randomUUID(), randomUUID()];
  const identities = [{ name: 'perilflow', credentials: [{ accessKey, secretKey }], actions: ['Admin'] }];
  writeFileSync(path.join(folder, 's3.json'), JSON.stringify({ identities }));
  const options = {
    ...ports,
    dir: folder,
    ip: '127.0.0.1',
    'ip.bind': '127.0.0.1',
    'master.telemetry': false,
    'master.peers': 'none',
    'master.volumeSizeLimitMB': 1024,
    'volume.max': 32,
    'filer.localSocket': path.join(folder, 'filer.sock'),
    s3: true,
    's3.config': path.join(folder, 's3.json'),
    's3.localSocket': path.join(folder, 's3.sock'),
    's3.port.iceberg': 0,
  };
  const credentials = { accessKeyId: accessKey, secretAccessKey: secretKey };
  const client = new S3({ endpoint, credentials, region: REGION, forcePathStyle: true });
  // It answers at once, but holds back the second write for some 15 s, until it has made its volumes.
  async function probe() {
    await client.headBucket({ Bucket: BUCKET }).catch(() => client.createBucket({ Bucket: BUCKET }));
    for (const Key of ['first', 'second']) await client.putObject({ Bucket: BUCKET, Key, Body: 'ready' });
  }
  const remove = () => {
    client.destroy();
    rmSync(folder, { recursive: true, force: true });
    // No flag moves these sockets.
    for (const part of PARTS) rmSync(`/tmp/seaweedfs-${part}-grpc-${ports[`${part}.port.grpc`]}.sock`, { force: true });
  };
  const command = [weed, 'server', ...Object.entries(options).map(([name, value]) => `-${name}=${value}`)];
  const server = await startServer(command, { log: path.join(folder, 'weed.log'), probe }).catch((error) => {
    remove();
    throw error;
  });
  return {
    pid: server.pid,
    bucket: BUCKET,
    prefix: PREFIX,
    client,
    env: {
      PERILFLOW_STORE: `s3://${BUCKET}/${PREFIX}`,
      AWS_ENDPOINT_URL_S3: endpoint,
      AWS_REGION: REGION,
      AWS_ACCESS_KEY_ID: accessKey,
      AWS_SECRET_ACCESS_KEY: secretKey,
      AWS_EC2_METADATA_DISABLED: 'true',
    },
    stop: () => server.stop().then(remove),
  };
}
