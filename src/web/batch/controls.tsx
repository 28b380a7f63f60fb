import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { hasEnded, type Job } from '../../client';
import { batchAddress, navigate } from '../router';
import { useSession } from '../session';
import { useAction } from '../use-action';
import { Confirmation } from '../ui/confirmation';
import { count } from '../ui/format';
import { Trouble } from '../ui/messages';
import { OutsideLink } from '../ui/outside-link';

export function Controls({ job, onChange }: { job: Job; onChange: () => void }): VNode {
  const { client, service } = useSession();
  const { run, busy, error } = useAction();
  const [asking, setAsking] = useState<'cancel' | 'retry'>();
  const { jobId, paused, status, temporalUrl } = job;
  const canSteer = !hasEnded(job) && status !== 'CANCEL_REQUESTED' && status !== 'CANCELLING';
  const unfinished = job.tasks.length - (job.counts.FINISHED ?? 0);

  // A double click would pause, and then resume.
  const togglePause = ({ detail: clicks }: MouseEvent) =>
    clicks < 2 && run(() => (paused ? client.resume(jobId) : client.pause(jobId)).then(onChange));
  const cancel = () => client.cancel(jobId).then(onChange);
  const retry = async (requestId: string) =>
    navigate(batchAddress((await client.retry(jobId, {}, { requestId })).jobId));
  const stopAsking = () => setAsking(undefined);

  return (
    <>
      <div class="actions">
        {temporalUrl && (
          <OutsideLink class="button" url={temporalUrl}>
            Open in Temporal
          </OutsideLink>
        )}
        {canSteer && (
          <>
            <button class="button" aria-disabled={busy} onClick={togglePause}>
              {paused ? 'Resume' : 'Pause'}
            </button>
            <button class="button" onClick={() => setAsking('cancel')}>
              Cancel
            </button>
          </>
        )}
        {hasEnded(job) && unfinished > 0 && (
          <button class="button primary" onClick={() => setAsking('retry')}>
            Retry
          </button>
        )}
      </div>
      {error && <Trouble error={error} />}
      {asking === 'cancel' && (
        <Confirmation question="Cancel this batch?" answer="Cancel the batch" onConfirm={cancel} onClose={stopAsking}>
          <p>
            Nothing new will start, and the platform is asked to stop the jobs under way. It may refuse for a job that
            is already running. Finished work is kept.
          </p>
        </Confirmation>
      )}
      {asking === 'retry' && (
        <Confirmation question="Retry this batch?" answer="Start the retry" onConfirm={retry} onClose={stopAsking}>
          <p>
            A new batch runs the {count(unfinished, 'task')} that did not finish, and any finished task that builds on
            one of them. All other results are kept.
          </p>
          {!service.sandbox && (
            <p>
              <strong>Each task that runs can start a paid job on your tenant.</strong>
            </p>
          )}
        </Confirmation>
      )}
    </>
  );
}
