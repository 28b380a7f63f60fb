import { isUtf8 } from 'node:buffer';
import { getDecoder } from 'iconv-lite';

/** UTF-8 that is checked as it is read. Any other name goes to iconv-lite, which puts U+FFFD for a bad byte. */
export const STRICT_UTF8 = 'UTF-8';
export const MARKED_UTF8 = 'UTF-8 with a byte-order mark';
export const WESTERN = 'Windows-1252';

/** The file turned out not to be UTF-8, and has to be read again. */
export class NotUtf8Error extends Error {}

const MARKS = [
  ['efbbbf', MARKED_UTF8],
  ['fffe0000', 'UTF-32LE'],
  ['0000feff', 'UTF-32BE'],
  ['fffe', 'UTF-16LE'],
  ['feff', 'UTF-16BE'],
] as const;

/** The encoding that a file's first bytes declare, or else UTF-8 until a byte proves otherwise. */
export function detectEncoding(head: Buffer): string {
  const start = head.toString('hex', 0, 4);
  const marked = MARKS.find(([mark]) => start.startsWith(mark));
  if (marked) return marked[1];
  // Without a mark, UTF-16 shows as a zero in every other byte of a header.
  const sample = head.subarray(0, 200);
  const zeros = (parity: number) => sample.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  if (zeros(1) > sample.length / 4 && zeros(0) < sample.length / 20) return 'UTF-16LE';
  if (zeros(0) > sample.length / 4 && zeros(1) < sample.length / 20) return 'UTF-16BE';
  return STRICT_UTF8;
}

/** As `detectEncoding`, for bytes that are all at hand: those that are not UTF-8 are in the code page. */
export function encodingOf(bytes: Buffer, codePage = WESTERN): string {
  const encoding = detectEncoding(bytes);
  return encoding === STRICT_UTF8 && !isUtf8(bytes) ? codePage : encoding;
}

/** Decodes without ever failing, and drops a byte-order mark. */
export function decodeLoosely(bytes: Buffer, encoding: string): string {
  const decoder = decoderFor(encoding === STRICT_UTF8 ? MARKED_UTF8 : encoding);
  return decoder.write(bytes) + (decoder.end() ?? '');
}

export async function* decode(chunks: AsyncIterable<Buffer>, encoding: string): AsyncGenerator<string> {
  const decoder = decoderFor(encoding);
  for await (const chunk of chunks) yield decoder.write(chunk);
  yield decoder.end() ?? '';
}

function decoderFor(encoding: string): { write(chunk: Buffer): string; end(): string | undefined } {
  if (encoding !== STRICT_UTF8) return getDecoder(encoding === MARKED_UTF8 ? 'utf8' : encoding);
  const decoder = new TextDecoder('utf-8', { fatal: true });
  const write = (chunk?: Buffer) => {
    try {
      return decoder.decode(chunk, { stream: chunk !== undefined });
    } catch (cause) {
      throw new NotUtf8Error('The file is not UTF-8.', { cause });
    }
  };
  return { write, end: write };
}

const NOT_WESTERN = new RegExp(
  [
    // Bytes that Windows-1252 does not define, or that stand for signs nobody types.
    '[\\ufffdƒˆ˜‰]',
    // Cyrillic, Greek and East Asian text turn into runs of accents and signs.
    '[¡-ÿ]{4}|[À-ÿ][¡-¿][¡-ÿ]|[¡-¿][À-ÿ][¡-¿]',
    // UTF-8 in the same file.
    '[ÃÂ][¡-¿€‚„…†‡Š‹Œ‘“”•–—™š›œŸ]|â€',
    // Central European, Mac and DOS letters turn into signs in the middle of a word.
    '[a-zA-Z][¹³¥£¤¢¿¼¾‚„†‡‹›][a-z]|[a-z][ŽŠŸŒ]',
  ].join('|'),
);

/** Matches text that was evidently not written in this encoding. Strict UTF-8 needs no such test. */
export function garbledTextPattern(encoding: string): RegExp | undefined {
  if (encoding === STRICT_UTF8) return undefined;
  return encoding === WESTERN ? NOT_WESTERN : /\ufffd/;
}

export function garbledTextMessage(encoding: string, setting: string): string {
  const cause = encoding === WESTERN ? 'neither UTF-8 nor, by its look, Windows-1252' : `not ${encoding}`;
  return (
    `The text is ${cause}: it is in another encoding, or the file mixes two. ` +
    `Save the file as UTF-8, or set ${setting} to its code page, such as windows-1250 or gbk.`
  );
}
