import type { Dialect } from '../../batch/plan';
import { Findings, quote } from '../../batch/problems';
import { isUnderwriteIq, type Caller } from '../access';
import { orRefuse, type Planners } from '../planning/planners';
import { WORK, type Identity, type Prepared, type RequestText, type Unfinished } from '../planning/work';
import type { JobChange } from '../requests';
import type { Uploads } from '../uploads';

const SHORT_BYTES = 1024;

/** Has a request planned, and adds the check that needs the store: that its files are there. */
export class RequestChecker {
  constructor(
    private readonly planners: Planners,
    private readonly uploads: Uploads,
    private readonly webhookOrigins: string[],
  ) {}

  /** The plan as the JSON of its reply. */
  async previewOf(text: RequestText, caller: Caller): Promise<Uint8Array> {
    const preview = orRefuse(await this.planners.run(caller, 'preview', text, this.termsFor(caller)));
    await this.finish(preview, text, caller);
    return preview.reply;
  }

  /** Refuses the request for all its problems at once. */
  async prepare(text: RequestText, dialect: Dialect, caller: Caller): Promise<Identity & Prepared> {
    const prepared = orRefuse(await this.planners.run(caller, 'submit', text, { ...this.termsFor(caller), dialect }));
    await this.finish(prepared, text, caller);
    return prepared;
  }

  /** A cancel does not wait behind requests that are being planned. */
  async changeOf(text: RequestText, caller: Caller): Promise<JobChange> {
    const isShort = text.format === 'json' && text.bytes.length <= SHORT_BYTES;
    return orRefuse(isShort ? WORK.change(text) : await this.planners.run(caller, 'change', text)).change;
  }

  private termsFor(caller: Caller) {
    return { underwriteIq: isUnderwriteIq(caller), webhookOrigins: this.webhookOrigins };
  }

  private async finish({ files, ofWebhook }: Unfinished, text: RequestText, caller: Caller): Promise<void> {
    const findings = new Findings();
    const isStored = new Map<string, boolean>();
    for (const { fileId, path } of files) {
      if (!isStored.has(fileId)) isStored.set(fileId, await this.uploads.has(fileId));
      if (isStored.get(fileId)) continue;
      const advice = 'Upload it with POST /v1/files, or let "perilflow run" do so.';
      findings.problem('UNKNOWN-FILE', path, `No file has the id ${quote(fileId)}. ${advice}`);
    }
    const problems = [...ofWebhook, ...findings.shown];
    if (problems.length > 0) orRefuse(await this.planners.run(caller, 'place', text, problems));
  }
}
