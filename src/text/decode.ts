import { isUtf8 } from 'node:buffer';
import { decodeLoosely, encodingOf, garbledTextPattern, STRICT_UTF8 } from '../table/encoding';
import { TextFault } from './source';

/** Gives the text with `\n` for every line end, and a fault if some of it is in another encoding than the rest. */
export function decodeText(bytes: Uint8Array): { text: string; fault?: TextFault } {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const encoding = encodingOf(buffer);
  const text = decodeLoosely(buffer, encoding).replace(/\r\n?/g, '\n');
  const isSound = encoding.startsWith(STRICT_UTF8) && isUtf8(buffer);
  const garbled = isSound ? undefined : garbledTextPattern(encoding)?.exec(text);
  if (!garbled) return { text };
  const message = `The text cannot be read as ${encoding} here. Save it as UTF-8.`;
  return { text, fault: new TextFault(message, garbled.index) };
}
