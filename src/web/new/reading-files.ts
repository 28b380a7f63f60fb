import type { Offer } from './offers';

/** A drop of a whole disk would never end. */
const MOST_FILES = 5000;

/** Hidden files, and the lock that Excel keeps beside an open workbook. */
const isClutter = (name: string): boolean => /^(\.|~\$)/.test(name);

async function collect(entry: FileSystemEntry, offers: Offer[]): Promise<void> {
  if (isClutter(entry.name)) return;
  if (offers.length >= MOST_FILES) throw new Error('This folder holds too many files. Drop only those of the cycle.');
  if (entry.isFile) {
    const content = await new Promise<File>((...settle) => (entry as FileSystemFileEntry).file(...settle));
    offers.push({ content, path: entry.fullPath.slice(1) });
    return;
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  // A folder is listed a part at a time.
  for (;;) {
    const entries = await new Promise<FileSystemEntry[]>((...settle) => reader.readEntries(...settle));
    if (entries.length === 0) return;
    for (const inner of entries) await collect(inner, offers);
  }
}

export const offersOf = (files: Iterable<File>): Offer[] =>
  [...files].filter(({ name }) => !isClutter(name)).map((content) => ({ content, path: content.name }));

/** Must be called within the drop event, after which the browser empties `items`. */
export async function droppedOffers({ items }: DataTransfer): Promise<Offer[]> {
  const dropped = [...items].map((item) => ({ entry: item.webkitGetAsEntry(), file: item.getAsFile() }));
  const offers: Offer[] = [];
  for (const { entry, file } of dropped) {
    if (entry?.isDirectory) await collect(entry, offers);
    else if (file) offers.push(...offersOf([file]));
  }
  return offers;
}

/** A browser refuses to read a file that was saved again after it was given, which tells us that our copy is stale. */
export async function checkUnchanged(file: File): Promise<void> {
  try {
    await file.slice(0, 1).arrayBuffer();
  } catch {
    throw new Error(`${file.name} has changed or moved since it was given. Drop it again.`);
  }
}

/** As Notepad and PowerShell save text: UTF-16 with its mark, UTF-8, or else the Western code page. */
export async function readText(file: File): Promise<string> {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const marked = { '255,254': 'utf-16le', '254,255': 'utf-16be' }[bytes.subarray(0, 2).join()];
  try {
    return new TextDecoder(marked ?? 'utf-8', { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder('windows-1252').decode(bytes);
  }
}
