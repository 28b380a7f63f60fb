import { createHash, randomUUID } from 'node:crypto';
import { Readable } from 'node:stream';
import type { Request } from 'express';
import { z } from 'zod';
import { LIMITS } from '../../batch/limits';
import { CODES } from '../../batch/problems';
import type { StoredFile } from '../../batch/records';
import type { Documents } from '../../store/documents';
import { layout } from '../../store/layout';
import { checkMayStart } from '../access';
import { Refused } from '../http/refusal';
import { route, type Route } from '../http/route';
import type { Parts } from '../parts';
import { fileReply } from '../replies';

const tooLarge = () => new Refused(413, CODES.overLimit, `A file holds ${LIMITS.fileBytes / 1024 ** 3} GB at most.`);

const fileName = z
  .string({ error: "Give the file's name, as in ?name=accounts.csv." })
  .max(255, 'A name has 255 characters at most.')
  // Only ever shown, but a name is not a path.
  .transform((name) => name.split(/[\\/]/).at(-1)?.trim() ?? '')
  .refine((name) => /^\P{Cc}+$/u.test(name), 'A name is not blank, and has no control characters.');

function checkHeaders(request: Request): void {
  if (Number(request.get('content-length')) > LIMITS.fileBytes) throw tooLarge();
  if (request.is('multipart') || (request.get('content-encoding') ?? 'identity') !== 'identity') {
    const message = "Send the file's own bytes as the body, not a form and not compressed: curl --data-binary @FILE.";
    throw new Refused(415, CODES.unreadable, message);
  }
}

async function storeFile(request: Request, name: string, documents: Documents): Promise<StoredFile> {
  const hash = createHash('sha256');
  let bytes = 0;
  async function* measured(): AsyncGenerator<Buffer> {
    // The request must outlive a failure here, so that the refusal can be sent.
    for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      if ((bytes += chunk.length) > LIMITS.fileBytes) throw tooLarge();
      hash.update(chunk);
      yield chunk;
    }
    if (bytes === 0) throw new Refused(400, 'IMP-001', 'The file is empty.');
  }
  const content = layout.content(randomUUID());
  await documents.store.putStream(content, Readable.from(measured(), { objectMode: false }));

  // The same file gets the same id, so that a request which is sent again is the same request.
  const sha256 = hash.digest('hex');
  const fileId = createHash('sha256').update(`${sha256} ${name}`).digest('hex').slice(0, 32);
  const own = { fileId, name, bytes, sha256, content };
  const key = layout.file(fileId);
  if (await documents.create(key, own)) return own;
  const earlier = await documents.read<StoredFile>(key);
  const kept = earlier && (await documents.store.head(earlier.content))?.bytes === bytes ? earlier : own;
  // Written again in any case: pruning goes by the age of this record.
  await documents.write(key, kept);
  if (kept !== own) await documents.store.delete(content);
  return kept;
}

export function fileRoutes({ documents }: Parts): Route[] {
  return [
    route({
      ...{
        method: 'post',
        path: '/v1/files',
        id: 'uploadFile',
        tag: 'Files and plans',
        summary: 'Store a file for an import',
      },
      ...{
        query: z.object({ name: fileName }),
        body: { schema: 'bytes' },
        status: 201,
        reply: fileReply,
        refusals: [415],
      },
      async handle({ request, query, caller }) {
        checkMayStart(caller, 'batch');
        checkHeaders(request);
        const { fileId, name, bytes, sha256 } = await storeFile(request, query.name, documents);
        return { body: { fileId, name, bytes, sha256 } };
      },
    }),
  ];
}
