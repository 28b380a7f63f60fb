import { createHash } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { strToU8, zipSync } from 'fflate';

export const NOTICE =
  'This is the Perilflow sandbox, not the platform. It runs no model, so this file holds no losses.';

/** A generated file. Its bytes are the same each time, and any part can be read without holding all of it in memory. */
export interface MadeFile {
  bytes: number;
  /** At least one byte from this offset on. */
  at(offset: number): Buffer;
}

const held = (content: Buffer): MadeFile => ({ bytes: content.length, at: (offset) => content.subarray(offset) });

/** Its length is prime, so that a piece of the file which is put in the wrong place shows. */
const FILLER_BYTES = 1_048_573;
const ENTRY_NAME = Buffer.from('SANDBOX.bin');
const FIRST_OF_JANUARY_1980 = 0x21;

/** Little-endian numbers, each as `[value, bytes]`. */
function packed(...fields: [number, number][]): Buffer {
  return Buffer.concat(
    fields.map(([value, bytes]) => {
      const field = Buffer.alloc(bytes);
      field.writeUIntLE(value, 0, bytes);
      return field;
    }),
  );
}

/** What stands before and after the data in a ZIP of one entry that is not compressed. */
function frameOf(size: number, checksum: number): [Buffer, Buffer] {
  const [version, flags, method, time, extraBytes] = [20, 0, 0, 0, 0];
  const entry = Buffer.concat([
    packed([version, 2], [flags, 2], [method, 2], [time, 2], [FIRST_OF_JANUARY_1980, 2]),
    packed([checksum, 4], [size, 4], [size, 4], [ENTRY_NAME.length, 2], [extraBytes, 2]),
  ]);
  const header = Buffer.concat([packed([0x04034b50, 4]), entry, ENTRY_NAME]);
  const directory = Buffer.concat([packed([0x02014b50, 4], [version, 2]), entry, Buffer.alloc(14), ENTRY_NAME]);
  const end = packed([0x06054b50, 4], [0, 4], [1, 2], [1, 2], [directory.length, 4], [header.length + size, 4], [0, 2]);
  return [header, Buffer.concat([directory, end])];
}

function zipOfSize(bytes: number): MadeFile {
  const filler = createHash('shake128', { outputLength: FILLER_BYTES }).update(NOTICE).digest();
  filler.write(`${NOTICE}\n`);
  const size = bytes - Buffer.concat(frameOf(0, 0)).length;
  const dataAt = (offset: number) => filler.subarray(offset % FILLER_BYTES).subarray(0, size - offset);
  let checksum = 0;
  for (let offset = 0; offset < size; offset += FILLER_BYTES) checksum = crc32(dataAt(offset), checksum);
  const [before, after] = frameOf(size, checksum);
  return {
    bytes,
    at(offset) {
      const inData = offset - before.length;
      if (inData < 0) return before.subarray(offset);
      return inData < size ? dataAt(inData) : after.subarray(inData - size);
    },
  };
}

/** The last ZIP of a chosen size is cached, since its checksum is slow to compute. */
let lastSized: MadeFile | undefined;

/** `bytes` is the size of a ZIP, where a fault rule has chosen one. */
export function fileNamed(name: string, jobId: string, bytes: number | undefined): MadeFile {
  if (name.endsWith('.json')) return held(Buffer.from(JSON.stringify({ sandbox: true, jobId, notice: NOTICE })));
  if (bytes !== undefined) return (lastSized = lastSized?.bytes === bytes ? lastSized : zipOfSize(bytes));
  return held(Buffer.from(zipSync({ 'SANDBOX.txt': strToU8(`${NOTICE}\n`) }, { mtime: '2000-01-01T12:00' })));
}
