import type { Download } from '../../batch/downloads';
import { textAt } from '../../batch/json';
import type { Outcome } from '../../batch/state';
import { ifRefused, PlatformFailure } from '../../platform/failure';
import { outputOf } from '../../platform/job-output';
import { readDownload } from '../../records/downloads';
import { tryAgain } from '../failures';
import type { AfterOrder, Services } from '../services';
import type { Attempt, Step } from '../supervise';
import { BadDownload } from './source';
import { Transfer } from './transfer';

const CODE = 'DOWNLOAD-FAILED';

/** A failure that gets a few more attempts before it is final. */
const mayPass = (message: string) => new PlatformFailure('hiccup', { code: CODE, message });

/**
 * The link to the job's file. After any failure the job is read for a fresh one, since expiry is not always reported.
 */
async function linkOf({ job, finished }: AfterOrder, { platform }: Services, { patience }: Attempt): Promise<string> {
  const hasFailed = Object.keys(patience.tally.failures).length > 0;
  const reread = hasFailed ? await platform.get(job.path).catch(ifRefused(undefined)) : undefined;
  const fresh = reread ? await outputOf(reread, 'download', platform) : undefined;
  const link = textAt(fresh, 'downloadUrl') ?? textAt(finished.output, 'downloadUrl');
  if (link === undefined) throw mayPass(`Job ${job.id} gave no link to a file.`);
  return link;
}

function setbackOf(error: unknown, { stored }: Transfer, { poll }: Services, { patience, signal }: Attempt): unknown {
  if (signal.aborted) return error;
  if (error instanceof PlatformFailure && error.isFinal) {
    return mayPass(error.status ? `The link was refused with status ${error.status}.` : error.message);
  }
  if (!(error instanceof BadDownload)) return error;
  // Keep trying over a connection that keeps breaking, as long as each attempt gets further than any before.
  const gain = stored - (patience.tally.failures.bytesReached ?? 0);
  if (gain <= 0) return mayPass(error.message);
  patience.count('bytesReached', gain);
  return tryAgain({ code: CODE, message: error.message }, poll.minMs);
}

/** After an export or a report with `download: true`: brings its file into the store. */
export const downloadFile: Step<AfterOrder, Outcome> = async (order, services, attempt) => {
  const { finished, recordedAt } = order;
  const outcomeWith = ({ name, bytes, sha256 }: Download, downloadUrl?: string): Outcome => ({
    ...finished,
    output: { ...finished.output, ...(downloadUrl && { downloadUrl }), download: { name, bytes, sha256 } },
  });
  const earlier = await readDownload(services.documents, recordedAt);
  if (earlier) return outcomeWith(earlier);

  await services.checkPlatformOf(order.batch);
  const link = await linkOf(order, services, attempt);
  const transfer = new Transfer(recordedAt, services, attempt);
  try {
    return outcomeWith(await transfer.run(link), link);
  } catch (error) {
    throw setbackOf(error, transfer, services, attempt);
  }
};
