import { readDate } from '../table/dates';
import { Findings, type Report } from '../table/findings';
import { readNumber } from '../table/numbers';
import type { Column } from './columns';
import { placeOf, type Rules, type WholeRow } from './rule-context';

/**
 * Why a value may not mean to the platform what it means in the file:
 * - `foreign`: it cannot be read in the platform's way, as `1,5` or `31/01/2027`.
 * - `twoWay`: it reads well in the platform's way, but differently in the other, as `750.000` or `01/02/2027`.
 * - `dressed`: it reads one way only, but a known column would be respelt, as `1 250` or `31-Mar-27`.
 */
type Risk = 'foreign' | 'twoWay' | 'dressed';
type Subject = 'number' | 'date';

/** Numbers that can be read in one way only. Most cells are like this, so it is tested first. */
const SURE_NUMBER = /^-?\d+(?:\.(?:\d\d?|\d{4,}))?$|^-?0\.\d+$/;
const TWO_WAY_NUMBER = /^-?[1-9]\d{0,2}\.\d{3}$/;
/** A number or a date has a digit, and starts with no letter unless that is of a month or a weekday. */
const WORTH_READING = /^(?=.{0,60}$)(?:\P{L}|\p{L}{3,10}[ .,/-]).*\d/u;
/** Reading is slow, and the values of a column often repeat. */
const MAX_REMEMBERED = 2000;

const MESSAGES = {
  number:
    'This is not a known column, so its numbers go up as they are, and the platform expects a decimal point and ' +
    'no separators. If it imports the column, see that they are written so.',
  date:
    'This is not a known column, so its dates go up as they are, and the platform expects the month first. ' +
    'If it imports the column, write them as YYYY-MM-DD.',
};

function readRisk(text: string): [Subject, Risk] | undefined {
  const number = text.replace(/\s?%$/, '');
  const { '.': withPoint, ',': withComma } = readNumber(number, false);
  if (withPoint === number) return withComma === undefined || withComma === number ? undefined : ['number', 'twoWay'];
  if (withPoint !== undefined) return ['number', text.includes(',') ? 'foreign' : 'dressed'];
  if (withComma !== undefined) return ['number', 'foreign'];
  const { MDY, DMY, native } = readDate(text, 'date', false);
  if (MDY === undefined) return DMY === undefined ? undefined : ['date', 'foreign'];
  if (DMY !== undefined && DMY !== MDY) return ['date', 'twoWay'];
  return native ? undefined : ['date', 'dressed'];
}

/** Unknown columns are never converted. This warns of numbers and dates in them that the platform may misread. */
export class UnknownColumns implements Rules {
  private readonly columns: Column[];
  private readonly held: Record<Subject, Record<Exclude<Risk, 'foreign'>, Findings>>;
  private readonly remembered = new Map<string, [Subject, Risk] | undefined>();

  constructor(
    columns: Column[],
    private readonly report: Report,
  ) {
    this.columns = columns.filter(({ kind, header }) => !kind && header !== '');
    const empty = () => new Findings(report.file);
    const byRisk = () => ({ twoWay: empty(), dressed: empty() });
    this.held = { number: byRisk(), date: byRisk() };
  }

  check(row: WholeRow): void {
    for (const column of this.columns) {
      const text = row.cells[column.index] ?? '';
      const found = text.length < 3 || row.stored?.[column.index] ? undefined : this.riskOf(text);
      if (!found) continue;
      const [subject, risk] = found;
      const code = subject === 'number' && text.includes(',') ? 'comma-in-unknown-column' : `unconverted-${subject}`;
      const findings = risk === 'foreign' ? this.report.warnings : this.held[subject][risk];
      findings.add(code, MESSAGES[subject], placeOf(row, column));
    }
  }

  /**
   * Warns of the values that were held back. `isNative`: the file is known to write this subject as the platform does.
   * `isRespelt`: the uploaded copy rewrites such values in the known columns.
   */
  conclude(subject: Subject, isNative: boolean, isRespelt: boolean): void {
    const { twoWay, dressed } = this.held[subject];
    const warnOf = (held: Findings) => this.report.warnings.adopt(held, `unconverted-${subject}`, MESSAGES[subject]);
    if (!isNative) warnOf(twoWay);
    if (!isNative || isRespelt) warnOf(dressed);
  }

  private riskOf(text: string): [Subject, Risk] | undefined {
    if (SURE_NUMBER.test(text) || !WORTH_READING.test(text)) return undefined;
    if (TWO_WAY_NUMBER.test(text)) return ['number', 'twoWay'];
    const { remembered } = this;
    if (remembered.size === MAX_REMEMBERED) remembered.clear();
    if (!remembered.has(text)) remembered.set(text, readRisk(text));
    return remembered.get(text);
  }
}
