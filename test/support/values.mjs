import { createHash } from 'node:crypto';

export const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');

/** Every text in a value, with bytes read as text. */
export function textsIn(value) {
  if (ArrayBuffer.isView(value)) return Buffer.from(value).toString();
  return value && typeof value === 'object' ? Object.values(value).map(textsIn).join('\n') : String(value);
}
