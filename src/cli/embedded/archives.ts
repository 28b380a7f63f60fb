import { gunzipSync } from 'node:zlib';
import { unzipSync } from 'fflate';

const TAR_BLOCK = 512;

/** The file of this name, in whichever folder, from a zip or a gzipped tar. */
export function extractFile(archive: Buffer, name: string): Uint8Array {
  const wanted = (entry: string) => entry.split('/').at(-1) === name;
  const isZip = archive.toString('latin1', 0, 2) === 'PK';
  const file = isZip
    ? Object.values(unzipSync(archive, { filter: (entry) => wanted(entry.name) }))[0]
    : fromTar(gunzipSync(archive), wanted);
  if (!file) throw new Error(`the archive holds no file named ${name}`);
  return file;
}

function fromTar(tar: Buffer, wanted: (entry: string) => boolean): Uint8Array | undefined {
  for (let header = 0; header + TAR_BLOCK <= tar.length;) {
    const field = (offset: number, length: number) =>
      tar.toString('utf8', header + offset, header + offset + length).replace(/\0.*/s, '');
    const size = parseInt(field(124, 12), 8);
    if (!(size >= 0)) break;
    const body = header + TAR_BLOCK;
    if (size > 0 && wanted(field(0, 100))) return tar.subarray(body, body + size);
    header = body + Math.ceil(size / TAR_BLOCK) * TAR_BLOCK;
  }
  return undefined;
}
