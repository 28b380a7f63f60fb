import { randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import { createServer, request } from 'node:http';
import path from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { startS3 } from '../../src/sandbox';
import { openStore } from '../../src/store/open-store';
import { tempDir } from '../support/processes.mjs';
import { sha256 } from '../support/values.mjs';
import { notOnWindows, ON_WINDOWS } from '../support/windows.mjs';

const MB = 1024 * 1024;
const parent = tempDir();
const newFolderStore = () => openStore(path.join(parent, randomUUID(), 'store'));
const newS3Store = () => openStore(`s3://b/tests/${randomUUID()}/`);

async function keysOf(store, prefix) {
  const keys = [];
  for await (const { key } of store.list(prefix)) keys.push(key);
  return keys;
}

function failingAfter(bytes) {
  return Readable.from(
    (async function* () {
      yield Buffer.alloc(bytes);
      throw new Error('the source broke');
    })(),
  );
}

let s3;
beforeAll(async () => {
  s3 = await startS3({ port: 0, buckets: ['b'] });
  Object.assign(process.env, {
    AWS_ENDPOINT_URL_S3: s3.url,
    AWS_ACCESS_KEY_ID: 'test',
    AWS_SECRET_ACCESS_KEY: 'test',
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
  });
});

afterAll(async () => {
  await s3.close();
  fs.rmSync(parent, { recursive: true, maxRetries: 10 });
});

describe.each([
  ['a folder', newFolderStore],
  ['S3', newS3Store],
])('the store on %s', (_, newStore) => {
  let store;
  beforeEach(() => {
    store = newStore();
  });

  test('returns what was put last, as text or bytes', async () => {
    await store.put('a/b/c', 'first');
    await store.put('a/b/c', 'Zürich');
    await store.put('a/empty', new Uint8Array());
    expect(String(await store.get('a/b/c'))).toBe('Zürich');
    expect(await store.get('a/empty')).toHaveLength(0);
    const { modifiedAt, ...rest } = await store.head('a/b/c');
    expect(rest).toEqual({ key: 'a/b/c', bytes: 7 });
    expect(Math.abs(modifiedAt.getTime() - Date.now())).toBeLessThan(60_000);
  });

  test.each(['nothing', 'a', 'a/b/c'])('treats %s as missing beside a/b', async (key) => {
    await store.put('a/b', 'x');
    expect(await store.get(key)).toBeUndefined();
    expect(await store.head(key)).toBeUndefined();
    await expect(store.open(key)).rejects.toThrow(`has no ${key}`);
    await store.delete(key);
    expect(await keysOf(store, 'a/')).toEqual(['a/b']);
  });

  test('lets exactly one of many writers create a key', async () => {
    const won = await Promise.all(Array.from({ length: 12 }, (_, n) => store.putIfAbsent('ids/7', `writer ${n}`)));
    expect(won.filter(Boolean)).toHaveLength(1);
    expect(String(await store.get('ids/7'))).toBe(`writer ${won.indexOf(true)}`);
  });

  test.each([0, 1024, 20 * MB])('stores a stream of %d bytes unchanged', async (bytes) => {
    const source = randomBytes(bytes);
    await store.putStream('f/1', Readable.from([source.subarray(0, 100), source.subarray(100)]));
    expect(sha256(await buffer(await store.open('f/1')))).toBe(sha256(source));
  });

  test.each([10, 11 * MB])('keeps the old object when a source fails after %d bytes', async (bytes) => {
    await store.put('f/old', 'old');
    await expect(store.putStream('f/old', failingAfter(bytes))).rejects.toThrow('the source broke');
    await expect(store.putStream('f/new', failingAfter(bytes))).rejects.toThrow('the source broke');
    expect(String(await store.get('f/old'))).toBe('old');
    expect(await keysOf(store, 'f/')).toEqual(['f/old']);
  });

  test.each([
    ['an error', new Error('gone')],
    ['no error', undefined],
  ])('stores nothing from a source destroyed at once with %s', async (_, error) => {
    const source = new PassThrough();
    source.write('half');
    const writing = store.putStream('f/1', source);
    source.destroy(error);
    await expect(writing).rejects.toThrow(error?.message ?? 'Premature close');
    expect(await store.head('f/1')).toBeUndefined();
  });

  test('reads a range, its end included', async () => {
    await store.put('digits', '0123456789');
    expect(await text(await store.open('digits', { start: 2, end: 4 }))).toBe('234');
    expect(await text(await store.open('digits', { start: 8, end: 99 }))).toBe('89');
  });

  test('lists one prefix at every depth, in the order of the keys', async () => {
    // Windows allows no "<" in a file's name.
    const awkward = `p/m[0] 5%+&${ON_WINDOWS ? '' : '<'}.csv`;
    const keys = ['p/B', 'p/a-b', 'p/a.json', 'p/a/deep/z', 'p/a0', awkward, 'p/é'];
    for (const key of [...keys].reverse().concat('p2/x', 'o')) await store.put(key, 'x');
    expect(await keysOf(store, 'p/')).toEqual(keys);
    expect(await keysOf(store, 'none/')).toEqual([]);
  });

  test('deletes one key, or all under one prefix', async () => {
    const many = Array.from({ length: 40 }, (_, n) => `b/1/tasks/${n}`);
    await Promise.all([...many, 'b/10/x', 'b/2', 'b/3'].map((key) => store.put(key, 'x')));
    await store.deleteAll('b/1/');
    await store.deleteAll('b/2/');
    await store.delete('b/3');
    expect(await keysOf(store, 'b/')).toEqual(['b/10/x', 'b/2']);
  });

  test.each(['', '/etc/x', '../x', 'a/../../x', 'a/./b', 'a//b', 'a\\..\\b', 'a\0b', '.tmp/x'])(
    'refuses the key %j',
    async (key) => {
      for (const method of ['put', 'putIfAbsent', 'get', 'head', 'delete']) {
        await expect(store[method](key, 'x')).rejects.toThrow('not a valid store key');
      }
      const source = new PassThrough();
      await expect(store.putStream(key, source)).rejects.toThrow('not a valid store key');
      expect(source.destroyed).toBe(true);
      await expect(store.open(key)).rejects.toThrow('not a valid store key');
      await expect(store.deleteAll(`${key}/`)).rejects.toThrow('not a valid store key');
      await expect(keysOf(store, `${key}/`)).rejects.toThrow('not a valid store key');
    },
  );

  test('refuses a prefix without its slash', async () => {
    await expect(store.deleteAll('b/1')).rejects.toThrow("must end in '/'");
  });

  test('is ready while still empty', async () => {
    await expect(store.check()).resolves.toBeUndefined();
  });
});

describe('the folder', () => {
  const contents = (store) => fs.readdirSync(store.location, { recursive: true }).sort();

  notOnWindows('it has no file modes')('is private to its user', async () => {
    const store = newFolderStore();
    await store.put('a/b', 'x');
    const modes = ['.', 'a', 'a/b'].map((name) => fs.statSync(path.join(store.location, name)).mode & 0o777);
    expect(modes).toEqual([0o700, 0o700, 0o600]);
  });

  test('keeps no temporary file and no emptied folder', async () => {
    const store = newFolderStore();
    await store.putIfAbsent('a/b/c/d', 'x');
    await store.putIfAbsent('a/b/c/d', 'y');
    await expect(store.put('a/b', 'over a folder')).rejects.toThrow();
    await expect(store.putStream('e/f', failingAfter(10))).rejects.toThrow();
    await store.check();
    await store.deleteAll('a/b/c/');
    expect(contents(store)).toEqual(['.tmp']);
  });

  test("clears a killed writer's file, but not one in use", async () => {
    const store = newFolderStore();
    const scratch = path.join(store.location, '.tmp');
    fs.mkdirSync(scratch, { recursive: true });
    for (const name of ['stale', 'fresh']) fs.writeFileSync(path.join(scratch, name), 'x');
    fs.utimesSync(path.join(scratch, 'stale'), 0, 0);
    await store.put('a', 'x');
    expect(contents(store)).toEqual(['.tmp', path.join('.tmp', 'fresh'), 'a']);
  });

  test('takes writes while a neighbouring prefix is being deleted', async () => {
    const store = newFolderStore();
    const churn = async (prefix) => {
      for (let round = 0; round < 25; round++) {
        await store.put(`${prefix}x`, 'x');
        expect(await keysOf(store, prefix)).toHaveLength(1);
        await store.deleteAll(prefix);
      }
    };
    await Promise.all(['a/b/1/', 'a/b/2/', 'a/c/3/'].map(churn));
  });

  test('is not ready when a file is in its way', async () => {
    const file = path.join(parent, 'file');
    fs.writeFileSync(file, '');
    await expect(openStore(file).check()).rejects.toThrow(`The store at ${file} cannot be used`);
  });
});

describe('S3', () => {
  afterEach(() => {
    process.env.AWS_ENDPOINT_URL_S3 = s3.url;
  });

  test('is not ready without its bucket, and does not pass that off as a missing key', async () => {
    const store = openStore('s3://absent');
    await expect(store.check()).rejects.toThrow('The store at s3://absent cannot be used');
    await expect(store.get('a')).rejects.toMatchObject({ name: 'NoSuchBucket' });
  });

  test('knows that it created a key even when the reply was lost', async () => {
    let calls = 0;
    const lossy = createServer((call, reply) => {
      const forwarded = request(s3.url + call.url, { method: call.method, headers: call.headers }, (answer) => {
        if (++calls === 1) call.socket.destroy();
        else answer.pipe(reply.writeHead(answer.statusCode, answer.headers));
      });
      call.pipe(forwarded);
    });
    await once(lossy.listen(0, '127.0.0.1'), 'listening');
    process.env.AWS_ENDPOINT_URL_S3 = `http://127.0.0.1:${lossy.address().port}`;
    const store = newS3Store();
    try {
      expect([await store.putIfAbsent('a', 'x'), await store.putIfAbsent('a', 'x')]).toEqual([true, false]);
    } finally {
      lossy.close();
    }
  });
});

test.each(['', 's3://', 's3:/bucket', 'gs://bucket/x'])('%j is no place for a store', (location) => {
  expect(() => openStore(location)).toThrow('a folder or s3://bucket/prefix');
});
