import { textAt } from '../../batch/json';
import type { Dialect, Plan } from '../../batch/plan';
import { Findings, quote } from '../../batch/problems';
import type { NamedFile } from '../../batch/request/check-tasks';
import { readRequest } from '../../batch/request/read-request';
import { isUnderwriteIq, type Caller } from '../access';
import type { Body } from '../http/body';
import { badRequest } from '../http/refusal';
import { warnOfRepeats } from '../text/repeats';
import type { Uploads } from '../uploads';

/** Adds to the rules of a batch those that only this service can check: its webhook origins and its files. */
export class RequestChecker {
  constructor(
    private readonly uploads: Uploads,
    private readonly webhookOrigins: string[],
  ) {}

  /** Refuses a request for all its problems at once. */
  async planOf({ value, locate, repeats }: Body, dialect: Dialect, caller: Caller): Promise<Plan> {
    const reading = readRequest(value, dialect, { underwriteIq: isUnderwriteIq(caller) });
    const findings = new Findings();
    this.checkWebhook(reading.plan?.notify?.url ?? textAt(value, 'notify', 'url') ?? '', findings);
    if (reading.plan) await this.checkFiles(reading.files, findings);
    if (reading.plan && findings.problems.length === 0) return warnOfRepeats(reading.plan, repeats);
    throw badRequest([...(reading.problems ?? []), ...findings.shown], locate);
  }

  private checkWebhook(url: string, findings: Findings): void {
    // What is no web address at all has been reported with the request's other fields.
    if (!URL.canParse(url)) return;
    const { protocol, origin, username, password } = new URL(url);
    if (!/^https?:$/.test(protocol)) return;
    const refuse = (message: string) => findings.problem('WEBHOOK-ORIGIN', ['notify', 'url'], message);
    if (username || password) refuse('A webhook is signed, and takes no user or password.');
    if (!this.webhookOrigins.includes(origin)) refuse(`${origin} is not in this service's PERILFLOW_WEBHOOK_ORIGINS.`);
  }

  private async checkFiles(files: NamedFile[], findings: Findings): Promise<void> {
    const isStored = new Map<string, boolean>();
    for (const { fileId, path } of files) {
      if (!isStored.has(fileId)) isStored.set(fileId, await this.uploads.has(fileId));
      if (isStored.get(fileId)) continue;
      const advice = 'Upload it with POST /v1/files, or let "perilflow run" do so.';
      findings.problem('UNKNOWN-FILE', path, `No file has the id ${quote(fileId)}. ${advice}`);
    }
  }
}
