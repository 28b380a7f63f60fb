import { CODES } from '../../batch/problems';
import type { SourceFile } from '../../table/types';
import { Failure } from './failure';
import type { Session } from './follow';
import type { Terminal } from './terminal';

const REDRAW_MS = 100;

function sizeText(bytes: number): string {
  return bytes < 1024 ** 2 ? `${Math.ceil(bytes / 1024)} KB` : `${(bytes / 1024 ** 2).toFixed(1)} MB`;
}

/** Shows how far a file has been read. */
export function progressLine(terminal: Terminal, doing: string): (name: string, done: number, bytes: number) => void {
  let drawnAt = 0;
  return (name, done, bytes) => {
    if (Date.now() - drawnAt < REDRAW_MS) return;
    drawnAt = Date.now();
    terminal.draw([`${doing} ${name}: ${Math.floor((100 * done) / Math.max(bytes, 1))}% of ${sizeText(bytes)}`]);
  };
}

/** Streams a file to the service, and gives its id. */
export async function upload(
  { client, terminal, signal }: Session,
  file: SourceFile,
  { quietly = false } = {},
): Promise<string> {
  const show = progressLine(terminal, 'Uploading');
  let unreadable: Error | undefined;
  // After an abort or a refusal, fetch would still read the file to its end.
  let isOver = false;
  async function* chunks(): AsyncGenerator<Uint8Array> {
    let sent = 0;
    try {
      for await (const chunk of (await file.open()) as AsyncIterable<Buffer>) {
        if (isOver) return;
        if ((sent += chunk.length) > file.bytes) break;
        show(file.name, sent, file.bytes);
        yield chunk;
      }
      if (sent !== file.bytes) throw new Error('it changed while it was uploaded');
    } catch (error) {
      throw (unreadable = error as Error);
    }
  }
  const content = { size: file.bytes, stream: () => ReadableStream.from(chunks()) };
  const { fileId } = await client.uploadFile(file.name, content, { signal }).catch((error: unknown) => {
    isOver = true;
    throw unreadable ? new Failure(CODES.unreadable, `Cannot read ${file.name}: ${unreadable.message}.`) : error;
  });
  terminal.print(quietly ? [] : [`Uploaded ${file.name} (${sizeText(file.bytes)})`]);
  return fileId;
}
