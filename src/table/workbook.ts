import { posix } from 'node:path';
import { format as formatNumber, isDateFormat, isPercentFormat, isValidFormat } from 'numfmt';
import { parser as createParser } from 'sax';
import { decode, MARKED_UTF8 } from './encoding';
import { ContentError } from './findings';
import type { WatchedFile } from './source';
import { Archive, damagedWorkbook } from './zip';

/** Shared strings are the one part that has to be held in memory. */
const MAX_HELD_BYTES = 256 * 1024 * 1024;

/** What a cell's number format says about its value. A `mask` shows it as a code, such as 00000-0000. */
export type CellFormat = 'date' | 'percent' | 'plain' | { mask: string } | { currency: string };

export interface Workbook {
  archive: Archive;
  sheets: { name: string; path: string }[];
  datesFrom1904: boolean;
  /** Written by a program that does not calculate, and leaves a blank or 0 as each formula's result. */
  uncalculated: boolean;
  strings: string[];
  /** By style index. */
  formats: CellFormat[];
}

type Attributes = Record<string, string | undefined>;

interface XmlHandlers {
  open(name: string, attributes: Attributes): void;
  /** `text` is what stood directly before the closing tag. */
  close?(name: string, text: string): void;
}

/** Feeds a part to the handlers, pausing after each chunk. Element names lose their prefix. */
export async function* scanXml(archive: Archive, path: string, handlers: XmlHandlers): AsyncGenerator<void> {
  const parser = createParser(true);
  const localName = (name: string) => name.slice(name.indexOf(':') + 1);
  let text = '';
  parser.onerror = () => {
    throw damagedWorkbook(`${path.slice(0, 80)} is not well-formed XML`);
  };
  parser.onopentag = ({ name, attributes }) => {
    text = '';
    handlers.open(localName(name), attributes as Attributes);
  };
  parser.ontext = parser.oncdata = (more) => {
    text += more;
    if (text.length > 1024 * 1024) throw damagedWorkbook('a cell is longer than 1 MB');
  };
  parser.onclosetag = (name) => handlers.close?.(localName(name), text);
  for await (const chunk of decode(archive.read(path), MARKED_UTF8)) {
    parser.write(chunk);
    yield;
  }
  parser.close();
}

async function readXml(archive: Archive, path: string, handlers: XmlHandlers): Promise<void> {
  if ((archive.sizeOf(path) ?? 0) > MAX_HELD_BYTES) {
    throw damagedWorkbook('its text is larger than 256 MB. Save the sheets as CSV');
  }
  const scan = scanXml(archive, path, handlers);
  while (!(await scan.next()).done);
}

/** Joins the runs of a string, without the phonetic guides that Japanese workbooks add. */
export class RichText {
  private text = '';
  private phonetic = false;

  open(name: string): void {
    if (name === 'rPh') this.phonetic = true;
  }

  close(name: string, text: string): void {
    if (name === 'rPh') this.phonetic = false;
    if (name === 't' && !this.phonetic) this.text += text;
  }

  take(): string {
    const text = this.text;
    this.text = '';
    return unescapeText(text);
  }
}

export function unescapeText(text: string): string {
  return text.replace(/_x([\da-f]{4})_/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
}

export function unsupportedFormat(description: string): ContentError {
  return new ContentError('unsupported-format', `The file is ${description}.`);
}

const opened = new WeakMap<WatchedFile, Workbook>();

/** Reads all but the sheets, once for each file object. */
export async function openWorkbook(file: WatchedFile): Promise<Workbook> {
  const workbook = opened.get(file) ?? (await readWorkbook(await Archive.open(file)));
  opened.set(file, workbook);
  return workbook;
}

async function readWorkbook(archive: Archive): Promise<Workbook> {
  const main = archive.sizeOf('_rels/.rels') && (await readLinks(archive, '')).get('officeDocument');
  if (archive.sizeOf('mimetype') && archive.sizeOf('content.xml')) {
    throw unsupportedFormat('an OpenDocument file, such as .ods. Save it as XLSX or CSV');
  }
  if (main && /workbook\.bin$/i.test(main)) throw unsupportedFormat('a binary .xlsb workbook. Save it as XLSX or CSV');
  if (!main || !/workbook[^/]*\.xml$/i.test(main)) {
    throw damagedWorkbook('it is another kind of ZIP archive. Unpack it, or save it as XLSX or CSV');
  }
  const links = await readLinks(archive, main);
  const workbook: Workbook = {
    archive,
    sheets: [],
    datesFrom1904: false,
    uncalculated: false,
    strings: [],
    formats: [],
  };
  await readXml(archive, main, {
    open(name, attributes) {
      if (name === 'workbookPr') workbook.datesFrom1904 ||= isTrue(attributes.date1904);
      if (name === 'calcPr') workbook.uncalculated = isTrue(attributes.fullCalcOnLoad);
      if (name !== 'sheet') return;
      const id = Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1];
      workbook.sheets.push({ name: (attributes.name ?? '').slice(0, 80), path: links.get(`#${id}`) ?? '' });
    },
  });
  const [strings, styles] = [links.get('sharedStrings'), links.get('styles')];
  if (strings && archive.sizeOf(strings)) workbook.strings = await readStrings(archive, strings);
  if (styles && archive.sizeOf(styles)) workbook.formats = await readFormats(archive, styles);
  return workbook;
}

function isTrue(attribute?: string): boolean {
  return attribute === '1' || attribute === 'true';
}

/** The paths that a part links to, by `#id` and by kind. */
async function readLinks(archive: Archive, part: string): Promise<Map<string, string>> {
  const links = new Map<string, string>();
  const folder = posix.dirname(part);
  await readXml(archive, posix.join(folder, '_rels', `${posix.basename(part)}.rels`), {
    open(name, { Id, Type = '', Target = '' }) {
      if (name !== 'Relationship') return;
      const path = posix.resolve('/', folder, Target).slice(1);
      links.set(`#${Id}`, path).set(posix.basename(Type), path);
    },
  });
  return links;
}

async function readStrings(archive: Archive, path: string): Promise<string[]> {
  const strings: string[] = [];
  const rich = new RichText();
  await readXml(archive, path, {
    open: (name) => rich.open(name),
    close: (name, text) => (name === 'si' ? strings.push(rich.take()) : rich.close(name, text)),
  });
  return strings;
}

async function readFormats(archive: Archive, path: string): Promise<CellFormat[]> {
  const codes = new Map<string | undefined, string | undefined>();
  const formats: CellFormat[] = [];
  let inCellStyles = false;
  await readXml(archive, path, {
    open(name, { numFmtId, formatCode }) {
      if (name === 'numFmt' && formats.length === 0) codes.set(numFmtId, formatCode);
      if (name === 'cellXfs') inCellStyles = true;
      if (name === 'xf' && inCellStyles) formats.push(classifyFormat(Number(numFmtId), codes.get(numFmtId)));
    },
    close(name) {
      if (name === 'cellXfs') inCellStyles = false;
    },
  });
  return formats;
}

function classifyFormat(id: number, code?: string): CellFormat {
  if (code === undefined) {
    // The built-in formats of ECMA-376 18.8.30, East Asian ones included.
    if ((id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58)) return 'date';
    return id === 9 || id === 10 ? 'percent' : 'plain';
  }
  if (/^00[0\\\-"; ]*$/.test(code.replace(/\[[^[\]]*\]/g, '')) && isValidFormat(code)) return { mask: code };
  if (isDateFormat(code)) return 'date';
  if (isPercentFormat(code)) return 'percent';
  const currency = isValidFormat(code) && /[$€£¥]|\b[A-Z]{3}\b/.exec(formatNumber(code, 1))?.[0];
  return currency ? { currency } : 'plain';
}
