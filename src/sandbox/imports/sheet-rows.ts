import { Unzip, UnzipInflate } from 'fflate';
import { refuse } from '../refusal';
import { unescapeXml } from '../xml';
import type { Row } from './text-rows';

type Open = () => AsyncIterable<Buffer>;

const MAX_COLUMNS = 16_384;

/** Matches each element of this name, with any prefix, and captures its attributes and its content. */
const elementsNamed = (name: string): RegExp =>
  new RegExp(`<(?:\\w+:)?${name}(\\s[^>]*?)?(?:/>|>(.*?)</(?:\\w+:)?${name}>)`, 'gs');
const CELLS = elementsNamed('c');
const VALUES = elementsNamed('[vt]');
const PHONETIC_RUNS = elementsNamed('rPh');

function attribute(attributes: string | undefined, name: string): string | undefined {
  return new RegExp(`[\\s:]${name}=["']([^"']*)`).exec(attributes ?? '')?.[1];
}

function textIn(xml = ''): string {
  return unescapeXml([...xml.replace(PHONETIC_RUNS, '').matchAll(VALUES)].map((match) => match[2] ?? '').join(''));
}

/** The elements of one name in one file of the archive, as they come out of it. */
async function* elementsIn(open: Open, entry: string, name: string): AsyncGenerator<RegExpExecArray[]> {
  const decoder = new TextDecoder();
  const pattern = elementsNamed(name);
  let xml = '';
  let ended = false;
  const archive = new Unzip((file) => {
    // Every file is read through, since one that is never started stays in memory.
    file.ondata = (error, data, final) => {
      if (error) throw error;
      if (file.name !== entry) return;
      xml += decoder.decode(data, { stream: !final });
      ended = final;
    };
    file.start();
  });
  archive.register(UnzipInflate);
  for await (const chunk of open()) {
    archive.push(chunk);
    const matches = [...xml.matchAll(pattern)];
    const last = matches.at(-1);
    if (last) xml = xml.slice(last.index + last[0].length);
    yield matches;
    if (ended) return;
  }
  archive.push(new Uint8Array(), true);
}

async function collect<Item>(
  open: Open,
  entry: string,
  name: string,
  read: (match: RegExpExecArray) => Item,
): Promise<Item[]> {
  const items: Item[] = [];
  for await (const matches of elementsIn(open, entry, name)) for (const match of matches) items.push(read(match));
  return items;
}

function cellsOf(xml: string | undefined, strings: string[]): string[] {
  const cells: string[] = [];
  for (const [, attributes, content] of xml?.matchAll(CELLS) ?? []) {
    const letters = attribute(attributes, 'r')?.replace(/\d+$/, '') ?? '';
    const column = [...letters].reduce((sum, letter) => sum * 26 + parseInt(letter, 36) - 9, 0);
    while (cells.length < Math.min(column, MAX_COLUMNS) - 1) cells.push('');
    const text = textIn(content);
    cells.push(attribute(attributes, 't') === 's' ? (strings[Number(text)] ?? '') : text);
  }
  return cells;
}

const entryOf = (target: string): string => (target.startsWith('/') ? target.slice(1) : `xl/${target}`);

/** The rows of a workbook's sheet, counted from 0 in the order of its tabs. */
export async function* sheetRows(open: Open, index: number): AsyncGenerator<Row[]> {
  const sheetIds = await collect(open, 'xl/workbook.xml', 'sheet', ([, attributes]) => attribute(attributes, 'id'));
  if (sheetIds.length === 0) refuse('FILE-007', 'The spreadsheet is not an XLSX workbook.');
  const links = await collect(open, 'xl/_rels/workbook.xml.rels', 'Relationship', ([, attributes]) => attributes);
  const link = links.find((attributes) => attribute(attributes, 'Id') === sheetIds[index]);
  const target = attribute(link, 'Target') ?? refuse('FILE-017', `The workbook has no sheet with the index ${index}.`);
  const stringsLink = links.find((attributes) => attribute(attributes, 'Type')?.endsWith('/sharedStrings'));
  const stringsEntry = entryOf(attribute(stringsLink, 'Target') ?? 'sharedStrings.xml');
  const strings = await collect(open, stringsEntry, 'si', ([, , content]) => textIn(content));

  let line = 0;
  for await (const rows of elementsIn(open, entryOf(target), 'row')) {
    yield rows.map(([, attributes, content]) => {
      line = Number(attribute(attributes, 'r') ?? line + 1);
      return { line, cells: cellsOf(content, strings) };
    });
  }
}
