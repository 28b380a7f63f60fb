import type { Request } from 'express';
import { refuse } from '../refusal';
import { unescapeXml } from '../xml';

const MAX_CHUNK_HEADER = 1024;

/** An array of children is XML already; anything else is text. */
export function element(name: string, content: string | number | boolean | string[]): string {
  const inner = Array.isArray(content)
    ? content.join('')
    : String(content).replace(/[<>&"\r\n]/g, (character) => `&#${character.charCodeAt(0)};`);
  return `<${name}>${inner}</${name}>`;
}

/** The text of every element of this name. S3's request documents are flat enough for that. */
export function textsOf(xml: string, name: string): string[] {
  return [...xml.matchAll(new RegExp(`<${name}>([^<]*)</${name}>`, 'g'))].map(([, text = '']) => unescapeXml(text));
}

/** The object's own bytes, without the `aws-chunked` framing that SDKs put round a stream. */
export function payloadOf(request: Request): AsyncIterable<Buffer> {
  const framed = request.get('x-amz-content-sha256')?.startsWith('STREAMING-');
  return framed ? unframed(request) : request;
}

async function* unframed(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let buffered: Buffer = Buffer.alloc(0);
  let owed = 0;
  let ended = false;
  for await (const chunk of source) {
    if (ended) continue;
    buffered = Buffer.concat([buffered, chunk]);
    while (buffered.length > 0 && !ended) {
      if (owed > 0) {
        const data = buffered.subarray(0, owed);
        buffered = buffered.subarray(data.length);
        owed -= data.length;
        yield data;
        continue;
      }
      const lineEnd = buffered.indexOf('\r\n');
      if (lineEnd < 0 && buffered.length < MAX_CHUNK_HEADER) break;
      if (lineEnd !== 0) {
        owed = parseInt(buffered.toString('latin1', 0, lineEnd), 16);
        if (!(owed >= 0)) refuse('InvalidRequest', 'A chunk of the body does not start with its size.');
        ended = owed === 0;
      }
      buffered = buffered.subarray(lineEnd + 2);
    }
  }
  if (!ended) refuse('IncompleteBody', 'The body ended before its last chunk.');
}
