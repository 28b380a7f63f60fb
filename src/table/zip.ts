import { pipeline, Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { crc32, createInflateRaw } from 'node:zlib';
import { fromRandomAccessReaderPromise, RandomAccessReader, type Entry, type ZipFile } from 'yauzl';
import { ContentError } from './findings';
import { readBytes, readSlice, type WatchedFile } from './source';

const BLOCK_BYTES = 128 * 1024;
const MAX_ENTRIES = 20_000;
const STORED = 0;
const DEFLATED = 8;

export function damagedWorkbook(cause: string): ContentError {
  return new ContentError('unreadable-workbook', `The file cannot be read as an XLSX workbook: ${cause}.`);
}

/** Serves yauzl's many small reads from one block, since each read of the source may be a request to S3. */
class BlockReader extends RandomAccessReader {
  private block: { start: number; bytes: Buffer } = { start: 0, bytes: Buffer.alloc(0) };

  constructor(private readonly slice: (start: number, length: number) => Promise<Buffer>) {
    super();
  }

  override read(into: Buffer, offset: number, length: number, position: number, done: (e: Error | null) => void): void {
    this.load(position, length)
      .then((bytes) => bytes.copy(into, offset))
      .then(() => done(null), done);
  }

  private async load(position: number, length: number): Promise<Buffer> {
    if (position < this.block.start || position + length > this.block.start + this.block.bytes.length) {
      this.block = { start: position, bytes: await this.slice(position, Math.max(length, BLOCK_BYTES)) };
    }
    const bytes = this.block.bytes.subarray(position - this.block.start).subarray(0, length);
    if (bytes.length < length) throw new Error('it is cut short');
    return bytes;
  }
}

/** A ZIP archive that is read by byte range. It tells a damaged archive from a source that fails. */
export class Archive {
  private readonly entries = new Map<string, { entry: Entry; zip: ZipFile }>();
  private sourceFailure?: { error: unknown };

  private constructor(
    private readonly file: WatchedFile,
    private readonly damaged: (cause: string) => Error = damagedWorkbook,
  ) {}

  static async open(file: WatchedFile): Promise<Archive> {
    const archive = new Archive(file);
    try {
      const zip = await archive.directory({ decodeStrings: true });
      if (zip.entryCount > MAX_ENTRIES) throw new Error('it has too many parts');
      for await (const entry of zip.eachEntry()) archive.entries.set(entry.fileName.toLowerCase(), { entry, zip });
    } catch (error) {
      archive.fail(error);
    }
    return archive;
  }

  /** Unpacks every entry of any zip to check its checksum. Of an encrypted or exotic entry, only the header is read. */
  static async verify(file: WatchedFile, damaged: (cause: string) => Error): Promise<void> {
    const archive = new Archive(file, damaged);
    try {
      const zip = await archive.directory({ decodeStrings: false });
      for await (const entry of zip.eachEntry()) {
        if (entry.isEncrypted() || ![STORED, DEFLATED].includes(entry.compressionMethod)) {
          await zip.readLocalFileHeaderPromise(entry, { minimal: true });
        } else await finished(Readable.from(archive.unpack(entry, zip)).resume());
      }
    } catch (error) {
      archive.fail(error);
    }
  }

  /** Unpacked bytes, or undefined if there is no such part. */
  sizeOf(path: string): number | undefined {
    return this.entries.get(path.toLowerCase())?.entry.uncompressedSize;
  }

  async *read(path: string): AsyncGenerator<Buffer> {
    const part = this.entries.get(path.toLowerCase());
    if (!part) throw damagedWorkbook(`it has no part ${path.slice(0, 80)}`);
    try {
      yield* this.unpack(part.entry, part.zip);
    } catch (error) {
      this.fail(error);
    }
  }

  private directory(options: { decodeStrings: boolean }): Promise<ZipFile> {
    const reader = new BlockReader((start, length) =>
      readSlice(this.file, start, length).catch((error: unknown) => this.failSource(error)),
    );
    return fromRandomAccessReaderPromise(reader, this.file.bytes, { autoClose: false, ...options });
  }

  private async *unpack(entry: Entry, zip: ZipFile): AsyncGenerator<Buffer> {
    const { fileDataStart } = await zip.readLocalFileHeaderPromise(entry, { minimal: true });
    const packed = Readable.from(this.packedBytes(fileDataStart, entry.compressedSize));
    const unpacked =
      entry.compressionMethod === STORED || entry.compressedSize === 0
        ? packed
        : pipeline(packed, createInflateRaw(), () => undefined);
    let [size, checksum] = [0, 0];
    for await (const chunk of unpacked as AsyncIterable<Buffer>) {
      size += chunk.length;
      if (size > entry.uncompressedSize) throw new Error('a part is larger than it declares');
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
    if (checksum !== entry.crc32) throw new Error('a part fails its checksum');
  }

  private async *packedBytes(start: number, length: number): AsyncGenerator<Buffer> {
    const chunks = readBytes(this.file, { start, end: start + length - 1 });
    try {
      // Only next() is guarded: an error that the inflater throws back in is not the source's.
      for (;;) {
        const next = await chunks.next().catch((error: unknown) => this.failSource(error));
        if (next.done) return;
        yield next.value;
      }
    } finally {
      await chunks.return(undefined);
    }
  }

  private failSource(error: unknown): never {
    this.sourceFailure = { error };
    throw error;
  }

  private fail(error: unknown): never {
    throw this.sourceFailure ? this.sourceFailure.error : this.damaged((error as Error).message.replace(/\.$/, ''));
  }
}
