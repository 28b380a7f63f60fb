import type { BatchRequest, Job, PerilflowClient } from '../../client';
import { copyToSend, placeRefusal } from './document';
import { follow, reach, start, startAndFollow, type Preparation, type StartOptions } from './follow';
import { findLocalFiles } from './local-files';
import { readRequestFile, type RequestOptions } from './request-file';
import { Terminal } from './terminal';
import { upload } from './uploads';

export type RunOptions = StartOptions & RequestOptions;

/** Uploads the files that a request names, and gives the call that starts it. */
function fromFile(file: string, options?: RequestOptions): Preparation {
  return async (session) => {
    const request = await readRequestFile(file, options, session.signal);
    const local = await findLocalFiles(request);
    await reach(session);
    const ids = new Map<string, string>();
    for (const [path, source] of local.files) ids.set(path, await upload(session, source));
    const body = copyToSend(
      local.withIds((path) => ids.get(path) ?? path),
      request,
    );
    return (requestId) =>
      session.client.submit(body as BatchRequest | string, { requestId }).catch((error: unknown) => {
        throw placeRefusal(request, error);
      });
  };
}

export function run(file: string, options: RunOptions): Promise<void> {
  return startAndFollow(options, fromFile(file, options));
}

/** Leaves the process's signals and its exit code alone. */
export async function runQuietly(client: PerilflowClient, file: string, signal?: AbortSignal): Promise<Job> {
  const session = { client, signal, terminal: Terminal.for({}) };
  return follow(session, await start(session, fromFile(file)));
}
