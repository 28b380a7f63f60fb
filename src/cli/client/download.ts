import { createHash, randomUUID } from 'node:crypto';
import { createReadStream, createWriteStream, rmSync } from 'node:fs';
import fs from 'node:fs/promises';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { safeFileName } from '../../batch/downloads';
import { count, quote } from '../../batch/problems';
import { downloadOf, hasEnded, PerilflowError, type Download, type Job, type JobTask } from '../../client';
import { onceFree } from '../../store/busy-files';
import { printJson, table } from '../output';
import { EXIT } from '../user-error';
import { connect } from './connect';
import { Failure } from './failure';
import { Terminal } from './terminal';

interface Wanted extends Download {
  task: JobTask;
}

/** `unchanged` is a file that was there already, with the same content. */
type Result = { status: 'saved' | 'unchanged' } | { status: 'failed'; error: string };

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Windows and macOS tell names apart neither by case nor by how an accent is encoded. */
const keyOf = (name: string) => name.normalize('NFC').toUpperCase();

/** The files of a batch. If any would share a name, each of those has its task's id and name put before it. */
export function filesOf({ tasks }: Pick<Job, 'tasks'>): Wanted[] {
  const files = tasks.flatMap((task) => {
    const file = downloadOf(task);
    return file ? { ...file, name: safeFileName(file.name), task } : [];
  });
  const plain = new Set(files);
  for (;;) {
    const uses = new Map<string, number>();
    for (const { name } of files) uses.set(keyOf(name), (uses.get(keyOf(name)) ?? 0) + 1);
    const shared = [...plain].filter(({ name }) => uses.get(keyOf(name)) !== 1);
    if (shared.length === 0) return files;
    for (const file of shared) {
      file.name = safeFileName(`${file.task.taskId} ${file.task.name} - ${file.name}`);
      plain.delete(file);
    }
  }
}

async function holds(file: string, { bytes, sha256 }: Download): Promise<boolean> {
  const stats = await fs.stat(file).catch(() => undefined);
  if (!stats?.isFile() || stats.size !== bytes) return false;
  const hash = createHash('sha256');
  for await (const chunk of createReadStream(file)) hash.update(chunk as Buffer);
  return hash.digest('hex') === sha256;
}

const exists = async (file: string) => (await fs.lstat(file).catch(() => undefined)) !== undefined;
const inTheWay = () => new Error('Another file has that name. Move it, or name another folder.');

/**
 * Gives a file its name without replacing another. A hard link does that safely; a drive without links gets a rename.
 */
async function nameWithoutReplacing(temporary: string, target: string): Promise<void> {
  await fs.link(temporary, target).catch(async () => {
    if (await exists(target)) throw inTheWay();
    await onceFree(() => fs.rename(temporary, target));
  });
}

/** Downloads to a temporary file, which gets the target's name only once its SHA-256 is right. */
async function save(file: Wanted, target: string, fetchIt: () => Promise<Response>): Promise<Result> {
  if (await holds(target, file)) return { status: 'unchanged' };
  if (await exists(target)) throw inTheWay();
  const temporary = path.join(path.dirname(target), `.perilflow-${randomUUID()}.part`);
  const leave = () => {
    rmSync(temporary, { force: true });
    process.exit(EXIT.interrupted);
  };
  for (const signal of SIGNALS) process.once(signal, leave);
  try {
    const { body } = await fetchIt();
    await pipeline(body ?? [], createWriteStream(temporary, { flags: 'wx', flush: true })).catch(
      (error: NodeJS.ErrnoException) => Promise.reject(error.syscall ? error : new Error('The connection broke.')),
    );
    if (!(await holds(temporary, file))) throw new Error('What arrived has another SHA-256 than the file.');
    await nameWithoutReplacing(temporary, target);
    return { status: 'saved' };
  } finally {
    await onceFree(() => fs.rm(temporary, { force: true }));
    for (const signal of SIGNALS) process.off(signal, leave);
  }
}

function noFiles(job: Job): Failure {
  const advice = hasEnded(job)
    ? `has no downloaded file. A task needs "download: true", and "perilflow run FILE --from ${job.jobId}" adds that without a new job.`
    : `is ${job.status}, and has no downloaded file yet.`;
  return new Failure('NO-DOWNLOAD', `Batch ${job.jobId} ${advice}`, EXIT.failed);
}

export async function download(id: string, folder: string, options: { json?: boolean }): Promise<void> {
  const [client, terminal] = [connect(), Terminal.for(options)];
  const job = await client.get(id);
  const files = filesOf(job);
  if (files.length === 0) throw noFiles(job);
  await fs.mkdir(folder, { recursive: true }).catch(({ code }: NodeJS.ErrnoException) => {
    throw new Failure('BAD-FOLDER', `${quote(folder)} cannot be used as a folder (${code}).`);
  });

  const rows = [];
  for (const file of files) {
    const { task, name, bytes, sha256 } = file;
    const target = path.resolve(folder, name);
    terminal.draw([`Downloading ${name}, ${count(bytes, 'byte')}`]);
    const result = await save(file, target, () => client.download(id, String(task.taskId))).catch(
      (error: Error): Result => {
        // Only a 404 is about this file alone. Any other error of the service would stop the next file too.
        if (error instanceof PerilflowError && error.status !== 404) throw error;
        return { status: 'failed', error: error.message };
      },
    );
    terminal.print(
      table([[result.status, path.join(folder, name), 'error' in result ? result.error : count(bytes, 'byte')]]),
    );
    rows.push({ task: task.name, file: target, bytes, sha256, ...result });
  }
  if (job.status !== 'FINISHED')
    terminal.print([`Batch ${id} is ${job.status}, so these may not be all of its files.`]);
  if (options.json) printJson(rows);
  if (rows.some(({ status }) => status === 'failed')) process.exitCode = EXIT.failed;
}
