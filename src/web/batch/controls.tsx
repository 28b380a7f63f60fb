import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { hasEnded, type Job } from '../../client';
import { resultsAddress } from '../results/view';
import { batchAddress, Link, navigate } from '../router';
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
  const [namedJobs, setNamedJobs] = useState(new Map<string, string>());
  const { jobId, paused, status, temporalUrl } = job;
  const canSteer = !hasEnded(job) && status !== 'CANCEL_REQUESTED' && status !== 'CANCELLING';
  const inDoubt = job.tasks.filter((task) => task.inDoubt);
  const hasLeftovers = hasEnded(job) && (inDoubt.length > 0 || job.tasks.some((task) => task.jobGoesOn));
  const hasAnalyses = job.tasks.some(({ output }) => output?.analysisId ?? output?.analyses);
  const unfinished = job.tasks.length - (job.counts.FINISHED ?? 0);

  // A double click would pause, and then resume.
  const togglePause = ({ detail: clicks }: MouseEvent) =>
    clicks < 2 && run(() => (paused ? client.resume(jobId) : client.pause(jobId)).then(onChange));
  const cancel = () => client.cancel(jobId).then(onChange);
  const retry = async (requestId: string) => {
    const tasks = [...namedJobs]
      .filter(([, id]) => id.trim())
      .map(([label, platformJobId]) => ({ label, platformJobId }));
    navigate(batchAddress((await client.retry(jobId, tasks.length > 0 ? { tasks } : {}, { requestId })).jobId));
  };
  const stopAsking = () => setAsking(undefined);

  return (
    <>
      <div class="actions">
        {hasAnalyses && (
          <Link class={status === 'FINISHED' ? 'button primary' : 'button'} to={resultsAddress(jobId)}>
            Results
          </Link>
        )}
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
        {hasLeftovers && (
          <button class="button" onClick={() => setAsking('cancel')}>
            Cancel its jobs
          </button>
        )}
        {hasEnded(job) && job.dialect === 'batch' && (
          <Link class="button" to={`/new?from=${jobId}`}>
            Run again with changes
          </Link>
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
          {inDoubt.length > 0 && (
            <p>
              These may have been submitted, and are looked for again. If you have found a task’s job on the platform,
              give its id.
            </p>
          )}
          {inDoubt.map(({ name }) => (
            <p key={name}>
              <label>
                Job of {name}{' '}
                <input
                  inputMode="numeric"
                  value={namedJobs.get(name) ?? ''}
                  onInput={({ currentTarget }) => setNamedJobs(new Map(namedJobs).set(name, currentTarget.value))}
                />
              </label>
            </p>
          ))}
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
