import type { BatchRequest, Job, PerilflowClient } from '../../client';
import { commandLine } from './command-line';
import { copyToSend, placeRefusal, readSource, type Source } from './document';
import { follow, reach, start, startAndFollow, type Preparation, type StartOptions } from './follow';
import { findLocalFiles } from './local-files';
import { readRequestFile, type RequestOptions } from './request-file';
import type * as cycles from './run-cycle';
import { Terminal } from './terminal';
import { upload } from './uploads';

export type RunOptions = StartOptions & RequestOptions;

function fromRequest(source: Source, options: RequestOptions): Preparation {
  const { from } = options;
  return async (session) => {
    const request = readRequestFile(source, options);
    const local = await findLocalFiles(request);
    await reach(session, from);
    const ids = new Map<string, string>();
    for (const [path, file] of local.files) ids.set(path, await upload(session, file));
    const body = copyToSend(
      local.withIds((path) => ids.get(path) ?? path),
      request,
    );
    return (requestId) =>
      session.client.submit(body as BatchRequest | string, { requestId, from }).catch((error: unknown) => {
        throw placeRefusal(request, error);
      });
  };
}

/** Uploads the files that a request or a cycle names, and gives the call that starts it. */
function fromFile(file: string, options: RunOptions = {}): Preparation {
  return async (session) => {
    const source = await readSource(file, session.signal);
    const prepare = source.isCycle ? (require('./run-cycle') as typeof cycles).fromCycle : fromRequest;
    return prepare(source, options)(session);
  };
}

export function run(file: string, options: RunOptions): Promise<void> {
  const command = commandLine('run', file.replace(/^-(?=.)/, './-'), ...(options.strict ? ['--strict'] : []));
  return startAndFollow({ ...options, command }, fromFile(file, options));
}

/** Runs a file and follows it, without handling signals or setting the exit code. */
export async function runAndFollow(client: PerilflowClient, file: string, signal?: AbortSignal): Promise<Job> {
  const session = { client, signal, terminal: Terminal.for({}) };
  return follow(session, await start(session, fromFile(file)));
}
