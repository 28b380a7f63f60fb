import { createHash } from 'node:crypto';
import { previewOf } from '../../batch/preview';
import type { BatchPlan, BatchRequest } from '../../client';
import { readBytes } from '../../table/source';
import type { SourceFile } from '../../table/types';
import { connect } from './connect';
import type * as cycles from './cycle-file';
import { copyToSend, placeRefusal, refusal, type Document, type Source } from './document';
import { findLocalFiles } from './local-files';
import { readRequestFile, type RequestOptions } from './request-file';
import type { Terminal } from './terminal';
import { progressLine } from './uploads';

/** A plan needs the service only with `--from`, and even then uploads nothing: it names each file by its hash. */

async function hashesOf(files: Map<string, SourceFile>, terminal: Terminal): Promise<Map<string, string>> {
  const show = progressLine(terminal, 'Reading');
  const hashes = new Map<string, string>();
  for (const [name, file] of files) {
    const hash = createHash('sha256');
    const chunks = readBytes({ ...file, onProgress: ({ bytesRead, bytes }) => show(file.name, bytesRead, bytes) });
    for await (const chunk of chunks) hash.update(chunk);
    hashes.set(name, `sha256:${hash.digest('hex')}`);
  }
  terminal.print([]);
  return hashes;
}

const planFrom = (from: string, body: unknown, document: Pick<Document, 'placeOf' | 'subject'>): Promise<BatchPlan> =>
  connect()
    .plan(body as BatchRequest | string, { from })
    .catch((error: unknown) => {
      throw placeRefusal(document, error);
    });

async function planOfRequest(source: Source, options: RequestOptions, terminal: Terminal): Promise<BatchPlan> {
  const request = readRequestFile(source, options);
  if (options.from === undefined) return previewOf(request.plan);
  const local = await findLocalFiles(request);
  const hashes = await hashesOf(local.files, terminal);
  const value = local.withIds((path) => hashes.get(path) ?? path);
  return planFrom(options.from, copyToSend(value, request), request);
}

async function planOfCycle(source: Source, options: RequestOptions, terminal: Terminal): Promise<BatchPlan> {
  const { readCycleFile } = require('./cycle-file') as typeof cycles;
  const { plan, problems, files, placeOf, compile } = await readCycleFile(source, options, { terminal });
  if (!plan) throw refusal(problems, 'cycle');
  if (options.from === undefined) return { ...previewOf(plan), cycle: true };
  const hashes = await hashesOf(files, terminal);
  const { request, placeWarning } = compile((name) => hashes.get(name));
  const preview = await planFrom(options.from, request, { placeOf, subject: 'cycle' });
  return { ...preview, cycle: true, warnings: [...new Set([...plan.warnings, ...preview.warnings.map(placeWarning)])] };
}

export const planOfSource = (source: Source, options: RequestOptions, terminal: Terminal): Promise<BatchPlan> =>
  (source.isCycle ? planOfCycle : planOfRequest)(source, options, terminal);
