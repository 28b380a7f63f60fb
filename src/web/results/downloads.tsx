import type { VNode } from 'preact';
import { downloadOf, downloadPathOf, type Download, type Job, type JobTask } from '../../client';
import { ROOT } from '../root';
import { batchAddress, Link } from '../router';
import { useSession } from '../session';
import { useAction } from '../use-action';
import { formatSize } from '../ui/format';
import { Trouble } from '../ui/messages';
import { usePages } from '../ui/pager';
import { save } from '../ui/save';

const PAGE_SIZE = 10;

interface Props {
  jobId: string;
  task: JobTask;
  file: Download;
}

/**
 * A plain link streams to disk, but cannot send an API key. If keys are required, the page fetches the file into
 * memory.
 */
export function DownloadButton({ jobId, task: { taskId }, file: { name } }: Props): VNode {
  const { client, service } = useSession();
  const { run, busy, error } = useAction();
  const shared = { class: 'button', 'aria-label': `Download ${name}` };
  if (!service.keysRequired) {
    return (
      <a {...shared} href={ROOT + downloadPathOf(jobId, taskId)} download={name}>
        Download
      </a>
    );
  }
  const fetchFile = async () => save(await (await client.download(jobId, taskId)).blob(), name);
  return (
    <>
      <button {...shared} aria-disabled={busy} onClick={() => run(fetchFile)}>
        {busy ? 'Downloading…' : 'Download'}
      </button>
      {error && <Trouble error={error} title="The file was not downloaded" />}
    </>
  );
}

export function Downloads({ job: { jobId, tasks } }: { job: Job }): VNode | null {
  const files = tasks.flatMap((task) => {
    const file = downloadOf(task);
    return file ? { task, file } : [];
  });
  const { rows, pager } = usePages(files, PAGE_SIZE);
  if (files.length === 0) return null;
  return (
    <section class="card" aria-label="Files">
      <header>
        <h2>Files</h2>
      </header>
      <table class="stored-files">
        <tbody>
          {rows.map(({ task, file }) => (
            <tr key={task.taskId}>
              <th scope="row">
                {file.name}{' '}
                <span class="quiet">
                  {formatSize(file.bytes)}, from <Link to={batchAddress(jobId, task.name)}>{task.name}</Link>
                </span>
                <small class="wide-only">SHA-256 {file.sha256}</small>
              </th>
              <td class="number">
                <DownloadButton jobId={jobId} task={task} file={file} />
              </td>
            </tr>
          ))}
        </tbody>
      </table>
      {pager}
    </section>
  );
}
