import type { Request } from 'express';
import { z } from 'zod';
import { CODES } from '../../batch/problems';
import { checkMayStart } from '../access';
import { Refused } from '../http/refusal';
import { route, type Route } from '../http/route';
import type { Parts } from '../parts';
import { fileReply } from '../replies';
import { checkFileSize } from '../uploads';

const fileName = z
  .string({ error: "Give the file's name, as in ?name=accounts.csv." })
  .min(1)
  .max(255, 'A name has 255 characters at most.')
  // Drop any folders. The name is only displayed, and never used as a path.
  .transform((name) => name.split(/[\\/]/).at(-1)?.trim() ?? '')
  .refine((name) => /^\P{Cc}+$/u.test(name), 'A name is not blank, and has no control characters.')
  .describe('What messages will call the file, such as accounts.csv.');

function chunksOf(request: Request): AsyncIterable<Buffer> {
  checkFileSize(Number(request.get('content-length') ?? 0));
  if (request.is('multipart') || (request.get('content-encoding') ?? 'identity') !== 'identity') {
    const message = "Send the file's own bytes as the body, not a form and not compressed: curl --data-binary @FILE.";
    throw new Refused(415, CODES.unreadable, message);
  }
  // The request must outlive a failure to store it, so that the refusal can be sent.
  return request.iterator({ destroyOnReturn: false });
}

export function fileRoutes({ uploads }: Parts): Route[] {
  return [
    route({
      method: 'post',
      path: '/v1/files',
      id: 'uploadFile',
      tag: 'Files and plans',
      summary: 'Store a file for an import',
      description: "Name its `fileId` in a task's `files`. The same bytes under the same name get the same id.",
      query: z.object({ name: fileName }),
      body: 'bytes',
      status: 201,
      reply: fileReply,
      refusals: [415],
      async handle({ request, query, caller }) {
        checkMayStart(caller, 'batch');
        const { fileId, name, bytes, sha256 } = await uploads.add(query.name, chunksOf(request));
        return { body: { fileId, name, bytes, sha256 } };
      },
    }),
  ];
}
