import { randomUUID } from 'node:crypto';
import type { TaskRef } from '../../batch/state';
import { PlatformFailure } from '../../platform/failure';
import { drop, openLink, type LinkReply } from '../../platform/links';
import { FileParts, PART_BYTES, readDownload, type StoredDownload } from '../../records/downloads';
import { layout } from '../../store/layout';
import type { Services } from '../services';
import type { Attempt } from '../supervise';
import { checkFile } from './check-file';
import { BadDownload, continues, HTML_PAGE, looksLikeHtml, sourceOf, type Source } from './source';

/** The copy that is being made. */
type Copy = Source & Pick<StoredDownload, 'copyId' | 'partBytes'>;

const RANGE_NOT_SATISFIABLE = 416;
const CHANGED = 'The file changed while it was being downloaded.';

const inBytes = (bytes: number) => bytes.toLocaleString('en-US');
const inMegabytes = (bytes: number) => inBytes(Math.round(bytes / 1e6));

/** One attempt to bring a job's file into the store. It goes on from what earlier ones left. */
export class Transfer {
  /** How many bytes of the file the store has. */
  stored = 0;
  private readonly copyKey: string;

  constructor(
    private readonly ref: TaskRef,
    private readonly services: Services,
    private readonly attempt: Attempt,
  ) {
    this.copyKey = `${layout.downloadParts(ref.batchId, ref.taskId)}copy.json`;
  }

  async run(link: string): Promise<StoredDownload> {
    const { documents } = this.services;
    try {
      const copy = await this.fetch(link);
      const { name, copyId, partBytes } = copy;
      this.attempt.report({ notice: 'Checking the downloaded file.' });
      const sha256 = await checkFile(this.partsOf(copy), name, this.stored, this.attempt.signal);
      const whole = { name, bytes: this.stored, sha256, copyId, partBytes };
      await this.attempt.confirm();
      await documents.create(layout.download(this.ref.batchId, this.ref.taskId), whole);
      return (await readDownload(documents, this.ref)) ?? whole;
    } catch (error) {
      if (error instanceof BadDownload && !error.keepsParts) await this.discard();
      throw error;
    }
  }

  private partsOf(copy: Copy): FileParts {
    return new FileParts(this.services.documents.store, this.ref, copy);
  }

  /** An attempt that Temporal has given up on may still be running, and must not delete its successor's file. */
  private async discard(): Promise<void> {
    const { documents } = this.services;
    this.stored = 0;
    await this.attempt.confirm();
    if (await readDownload(documents, this.ref)) return;
    await documents.store.deleteAll(layout.downloadParts(this.ref.batchId, this.ref.taskId));
  }

  private async fetch(link: string): Promise<Copy> {
    const earlier = await this.services.documents.read<Copy>(this.copyKey);
    this.stored = earlier ? await this.partsOf(earlier).storedBytes() : 0;
    if (earlier?.bytes && this.stored === earlier.bytes) return earlier;

    const validator = this.stored > 0 && earlier?.bytes ? earlier.validator : undefined;
    const range = validator === undefined ? undefined : { range: `bytes=${this.stored}-`, 'if-range': validator };
    const options = { headers: { 'accept-encoding': 'identity', ...range }, signal: this.attempt.signal };
    const reply = await openLink(this.services.platform, link, options).catch((error: unknown) => {
      throw error instanceof PlatformFailure && error.status === RANGE_NOT_SATISFIABLE
        ? new BadDownload(CHANGED)
        : error;
    });
    // An error while we write to the store must not go unhandled. `receive` meets it on its next read.
    reply.body.on('error', () => undefined);
    try {
      if (/^(text\/html|application\/xhtml)/i.test(reply.header('content-type') ?? '')) {
        throw new BadDownload(HTML_PAGE, true);
      }
      const isPartial = reply.status === 206;
      if (isPartial && !(earlier && range && continues(reply, earlier, this.stored))) throw new BadDownload(CHANGED);
      const copy = isPartial && earlier ? earlier : await this.begin(reply);
      await this.receive(reply, copy);
      return copy;
    } finally {
      drop(reply);
    }
  }

  private async begin(reply: LinkReply): Promise<Copy> {
    const copy = { ...sourceOf(reply), copyId: randomUUID(), partBytes: PART_BYTES };
    await this.discard();
    await this.services.documents.write(this.copyKey, copy);
    return copy;
  }

  /** The last part is stored only once the reply has ended well, so a short part always means a whole file. */
  private async receive(reply: LinkReply, copy: Copy): Promise<void> {
    const [parts, part] = [this.partsOf(copy), Buffer.allocUnsafe(copy.partBytes)];
    let filled = 0;
    const flush = async () => {
      const bytes = part.subarray(0, filled);
      if (this.stored === 0 && looksLikeHtml(bytes)) throw new BadDownload(HTML_PAGE);
      await parts.put(this.stored, bytes);
      [this.stored, filled] = [this.stored + filled, 0];
      const total = copy.bytes === undefined ? '' : ` of ${inMegabytes(copy.bytes)}`;
      this.attempt.report({ notice: `Downloading: ${inMegabytes(this.stored)}${total} MB.` });
    };
    const cutShort = () => {
      const total = copy.bytes === undefined ? '' : ` of ${inBytes(copy.bytes)}`;
      return new BadDownload(`The download ended after ${inBytes(this.stored + filled)}${total} bytes.`, true);
    };
    const chunks = (reply.body as AsyncIterable<Buffer>)[Symbol.asyncIterator]();
    for (;;) {
      const next = await chunks.next().catch(() => Promise.reject(cutShort()));
      if (next.done) break;
      for (let at = 0; at < next.value.length;) {
        const copied = next.value.copy(part, filled, at);
        [at, filled] = [at + copied, filled + copied];
        if (filled === part.length) await flush();
      }
    }
    if (this.stored + filled === 0) throw new BadDownload('The link gave an empty file.');
    if (copy.bytes !== undefined && this.stored + filled !== copy.bytes) throw cutShort();
    if (filled > 0) await flush();
  }
}
