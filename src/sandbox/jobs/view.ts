import type { Job } from './job';

// What the job replies of both APIs have in common.

const TASK_STATUSES: Record<string, string> = {
  QUEUED: 'Pending',
  RUNNING: 'Running',
  CANCEL_REQUESTED: 'Running',
  FINISHED: 'Succeeded',
  FAILED: 'Failed',
  CANCELLED: 'Cancelled',
};

/** Like the platform, leaves out the parts that are zero. */
export function timestamp(at: number | undefined): string | undefined {
  return at === undefined ? undefined : new Date(at).toISOString().replace(/(:00)?\.000Z$/, 'Z');
}

export function guidOf(job: Job, ordinal = 0): string {
  return `00000000-0000-4000-8${String(ordinal).padStart(3, '0')}-${String(job.jobId).padStart(12, '0')}`;
}

/** As on the platform, progress can stay at 0 until the end. */
function progressOf(job: Job): number {
  return job.status === 'FINISHED' ? 100 : 0;
}

export function taskState(job: Job): { status: string; percentComplete: number } {
  return { status: TASK_STATUSES[job.status] ?? job.status, percentComplete: progressOf(job) };
}

export function commonFields(job: Job): object {
  const { name, type, status, priority, resourceGroupId, userName = 'sandbox' } = job;
  const owner = { userName, entitlement: 'RI-RISKMODELER', resourceGroupId };
  return { name, type, status, progress: progressOf(job), priority, ...owner };
}

export function summaryOf(job: Job): string {
  if (job.endedAt === undefined) return '';
  return `${job.type} ${job.status === 'FINISHED' ? 'is successful' : `ended as ${job.status}`} (sandbox)`;
}

/** The cause first, in the platform's `CODE:text` form. */
export function errorsOf({ error, outcome }: Job): string[] {
  return [...(error ? [`${error.code}:${error.message}`] : []), ...(outcome?.errors ?? [])];
}

/** A job's warnings. A native batch also shows those of its members. */
export function warningsOf(job: Job, members: Job[]): { code: string; message: string }[] {
  return [job, ...members].flatMap((each) => {
    const subject = each === job ? 'this' : `"${each.name}"`;
    return (each.warnings ?? []).map(({ code, message }) => ({
      code,
      message: `A tenant would refuse ${subject} with ${code}: ${message}`,
    }));
  });
}

export const signatureOf = ({ expiredLinks }: Job): string => `sandbox${expiredLinks ?? ''}`;

export function downloadUrl(origin: string, job: Job, file: string): string {
  return `${origin}/downloads/${job.jobId}/${file}?X-Amz-Signature=${signatureOf(job)}`;
}

/** What a fault rule adds to the output of a job that has ended. */
export function ruleOutput({ rule, endedAt }: Job): Record<string, unknown> {
  if (endedAt === undefined) return {};
  return { ...(rule.padOutputBytes && { padding: 'x'.repeat(rule.padOutputBytes) }), ...rule.log };
}
