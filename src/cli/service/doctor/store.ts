import { constants, existsSync } from 'node:fs';
import fs from 'node:fs/promises';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { failed, passed, type Check } from '../../../doctor/check';
import { Unreachable, unreachableBy } from '../../../network/unreachable';
import { FolderStore } from '../../../store/folder-store';
import { openStore } from '../../../store/open-store';
import { checkCreatesOnce, type Store } from '../../../store/store';
import { storeOf, type Settings } from '../settings';

const name = 'store';

/** Does not create the folder: if the doctor runs as another user, the service could not then write to it. */
async function lookAtFolder(folder: string): Promise<string> {
  let nearest = folder;
  while (!existsSync(nearest) && nearest !== path.dirname(nearest)) nearest = path.dirname(nearest);
  // Unlike `access`, this fails for a file.
  await (await fs.opendir(nearest)).close();
  await fs.access(nearest, constants.W_OK | constants.X_OK);
  return nearest === folder ? 'Its folder can be written to.' : 'Its folder is not there yet, and can be made.';
}

async function tryStore(store: Store, mayWrite: boolean): Promise<string> {
  if (!mayWrite && store instanceof FolderStore) return lookAtFolder(store.location);
  await store.check();
  if (!mayWrite) return 'Its bucket can be listed. --probe-store also tries a write.';
  await checkCreatesOnce(store);
  return 'It can be written to, and creates a key only once.';
}

/** The message of a file system or of S3 names paths, buckets and accounts, so only its code is given. */
function reasonOf(error: Error): string {
  const cause = (error.cause ?? error) as NodeJS.ErrnoException;
  if (cause.message.includes('If-None-Match')) return 'it ignores "If-None-Match: *", so a job could be paid for twice';
  return cause.code ?? (cause.name === 'Error' ? '"perilflow serve" says why' : cause.name);
}

export async function checkStore(settings: Settings, timeoutMs: number, mayWrite = false): Promise<Check> {
  const { location, setting, encryption } = storeOf(settings);
  let store: Store;
  try {
    store = openStore(location, encryption);
  } catch {
    return failed(name, `${setting} must be a folder or s3://bucket/prefix.`);
  }
  const advice =
    store instanceof FolderStore
      ? `Set ${setting} to a folder on a local disk that this user may write to.`
      : `Check ${setting}, the AWS credentials, region and endpoint, and the bucket's rights.`;
  const unusable = (reason: string) => failed(name, `The store cannot be used (${reason}). ${advice}`);
  return Promise.race([
    tryStore(store, mayWrite).then(
      (message) => passed(name, message),
      (error: Error) =>
        error.cause instanceof Unreachable
          ? failed(name, `The store ${unreachableBy(error.cause.diagnosis)}`)
          : unusable(reasonOf(error)),
    ),
    sleep(timeoutMs, unusable('no answer in time')),
  ]);
}
