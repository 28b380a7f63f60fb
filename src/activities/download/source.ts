import { safeFileName } from '../../batch/downloads';
import { decodeUriPart } from '../../batch/variables/expand';
import type { LinkReply } from '../../platform/links';

/** What a server says of a file. */
export interface Source {
  name: string;
  bytes?: number;
  /** The ETag or Last-Modified, which changes when the file does. Without it, a download cannot be resumed. */
  validator?: string;
}

/** The reply was not the file, or not all of it. */
export class BadDownload extends Error {
  override readonly name = 'BadDownload';

  constructor(
    message: string,
    /** True if the parts stored so far are good, so that the next attempt can resume. */
    readonly keepsParts = false,
  ) {
    super(message);
  }
}

export const HTML_PAGE = 'The link gave an HTML page, and not the file.';

export const looksLikeHtml = (start: Buffer): boolean =>
  /^\s*(<\?xml[^>]*>\s*)?<(!--|(!doctype\s+html|html|head|body|script|meta|title|div|h1)[\s>])/i.test(
    start.toString('utf8', 0, 1024),
  );

function nameOf(reply: LinkReply): string {
  const disposition = reply.header('content-disposition') ?? '';
  const [, quoted, bare] = /\bfilename\s*=\s*(?:"([^"]*)"|([^;]+))/i.exec(disposition) ?? [];
  const encoded = decodeUriPart(/\bfilename\*\s*=\s*utf-8'[^']*'([^;]+)/i.exec(disposition)?.[1] ?? '');
  const given = encoded || quoted || bare || decodeUriPart(reply.url.pathname);
  const name = given.split(/[\\/]/).at(-1)?.trim() ?? '';
  // A server may send gzip although we asked for none. It is stored packed, since ranges count the packed bytes.
  const isPacked = reply.header('content-encoding') === 'gzip' && !/\.t?gz$/i.test(name);
  return safeFileName(isPacked ? `${name || 'download'}.gz` : name);
}

function validatorOf(reply: LinkReply): string | undefined {
  const tag = reply.header('etag');
  // A weak ETag does not promise the same bytes, so it cannot be used to resume.
  return tag === undefined ? reply.header('last-modified') : tag.startsWith('W/') ? undefined : tag;
}

/** What a reply says of its file. The reply must begin at the file's first byte. */
export function sourceOf(reply: LinkReply): Source {
  const length = reply.header('content-length');
  return { name: nameOf(reply), bytes: length ? Number(length) : undefined, validator: validatorOf(reply) };
}

/** Not every server heeds `If-Range`, so the reply itself must show that it is the rest of the same file. */
export function continues(reply: LinkReply, { bytes = 0, validator }: Source, offset: number): boolean {
  const range = `bytes ${offset}-${bytes - 1}/${bytes}`;
  return reply.header('content-range') === range && validatorOf(reply) === validator;
}
