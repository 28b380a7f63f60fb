import { Convention } from '../table/convention';
import { readDate, type DateReadings } from '../table/dates';
import type { Report } from '../table/findings';
import { readNumber } from '../table/numbers';
import { CAPITALS, DIGITS } from '../table/shape';
import type { DateOrder, DecimalMark, Reading, Row } from '../table/types';
import type { Column } from './columns';
import { HOW_TO_SET } from './settings';

const MAX_REMEMBERED_DATES = 20_000;
/** A number that is in the platform's form already. Three decimals are left out: 1.250 could mean 1250. */
const PLAIN_DECIMAL = /^-?\d{1,30}\.(?:\d\d?|\d{4,30})$/;

const NUMBER_WORDING = {
  subject: 'number',
  choices: { '.': 'a decimal point', ',': 'a decimal comma' },
  howToSet: HOW_TO_SET.decimalMark,
};
const DATE_WORDING = {
  subject: 'date',
  choices: { MDY: 'the month first', DMY: 'the day first' },
  howToSet: HOW_TO_SET.dateOrder,
};

export interface CellOptions {
  stated: Reading;
  /** What an earlier reading of the same file found. */
  known?: Reading;
  datesFrom1904: boolean;
  /** Leaves dates spelled as they are. */
  keepDates?: boolean;
}

/** Turns the cells of known columns into the platform's spelling. A cell that cannot be read is reported. */
export class CellReader {
  readonly numbers: Convention<DecimalMark>;
  readonly dates: Convention<DateOrder>;
  /** Some number is not spelled as the platform reads it. */
  mendedNumbers = false;
  /** Some date is not spelled as the platform reads it. */
  mendedDates = false;
  /** Some date that reads two ways is not in the vendor's M/D/YYYY form. */
  unusualTwoWayDates = false;
  /** Caches readings, since a file has few different dates and reading one is slow. */
  private readonly remembered = { date: new Map<string, DateReadings>(), year: new Map<string, DateReadings>() };

  constructor(
    private readonly report: Report,
    private readonly options: CellOptions,
  ) {
    const { stated, known } = options;
    this.numbers = new Convention(['.', ','], NUMBER_WORDING, report, stated.decimalMark, known?.decimalMark);
    this.dates = new Convention(['MDY', 'DMY'], DATE_WORDING, report, stated.dateOrder, known?.dateOrder);
  }

  /** Undefined if the text is not what its column holds. */
  read(text: string, shape: number, column: Column, row: Row): string | undefined {
    if (column.kind === undefined || column.kind === 'text') return text;
    // Databases write NULL and R writes NA for a missing value. In a column of codes, NA could be a real code.
    if (shape === CAPITALS && (text === 'NULL' || (text === 'NA' && column.kind !== 'class'))) {
      this.report.changes.note(`${text} written as a blank`, row.line);
      return '';
    }
    switch (column.kind) {
      case 'currency':
        return shape === CAPITALS ? text : this.currency(text, row);
      case 'class':
        return shape === DIGITS ? text : this.classCode(text, row);
      case 'term':
        return this.date(text, 'date', column, row);
      case 'date':
        return text === '0' ? text : this.date(text, 'date', column, row);
      case 'year':
        return this.date(text, 'year', column, row);
      default:
        return shape === DIGITS && text.length < 30 && !row.stored ? text : this.number(text, column, row);
    }
  }

  /** Data frames save a column of whole numbers as 6.0 as soon as one cell is blank, and people type '02128 to keep a zero. */
  private classCode(text: string, { line }: Row): string {
    const code = /^\d+(?=[.,]0$)|(?<=^')\d+$/.exec(text)?.[0];
    if (code) this.report.changes.note('Codes written as plain digits', line, text, code);
    return code ?? text;
  }

  private currency(text: string, { line }: Row): string {
    const code = text.normalize('NFKC').toUpperCase();
    if (code === text || !/^[A-Z]{3}$/.test(code)) return text;
    this.report.changes.note('Currency codes written in capitals', line, text, code);
    return code;
  }

  private number(text: string, { kind, header, index }: Column, { line, stored }: Row): string | undefined {
    let plain: string | undefined;
    if (stored?.[index] === 'number' || stored?.[index] === 'percent') {
      // A cell that shows 25% stores 0.25, and the column wants 25.
      plain = kind === 'percent' && stored[index] === 'percent' ? String(+(Number(text) * 100).toPrecision(15)) : text;
    } else if (kind === 'code') {
      plain = /^(\d+)(?:[.,]0*)?$/.exec(text.normalize('NFKC'))?.[1];
    } else {
      const small = kind === 'coordinate' || kind === 'percent';
      const readings = PLAIN_DECIMAL.test(text)
        ? { '.': text }
        : readNumber(kind === 'percent' ? text.replace(/\s?%$/, '') : text, small);
      plain = this.numbers.pick(readings, header, line, text, small || kind === 'distance');
    }
    if (plain === undefined) {
      const advice = text.startsWith('=')
        ? ' Open the file in a spreadsheet and save it, to calculate its formulas.'
        : '';
      const message = `The value is not a ${kind === 'code' ? 'whole ' : ''}number.${advice}`;
      this.report.problems.add('not-a-number', message, { column: header, line, value: text });
    } else if (plain !== text) {
      this.mendedNumbers = true;
      this.report.changes.note('Numbers written with a decimal point and no separators', line, text, plain);
    }
    return plain;
  }

  /** Gives an ISO date, or a bare year as it stands. */
  private date(text: string, kind: 'date' | 'year', { header }: Column, { line }: Row): string | undefined {
    const remembered = this.remembered[kind];
    let readings = remembered.get(text);
    if (!readings) {
      readings = readDate(text, kind, this.options.datesFrom1904);
      if (remembered.size < MAX_REMEMBERED_DATES && text.length < 40) remembered.set(text, readings);
    }
    if (readings.year !== undefined) {
      if (readings.year !== text) this.report.changes.note('Years written as plain digits', line, text, readings.year);
      return readings.year;
    }
    if (this.options.keepDates) return text;
    const date = this.dates.pick(readings, header, line, text, readings.placeholder);
    if (date === undefined) {
      const message = 'The value is not a date that exists, in a form such as 2027-03-31 or 3/31/2027, nor a year.';
      this.report.problems.add('not-a-date', message, { column: header, line, value: text });
    } else if (!readings.native || date !== readings.MDY) {
      this.mendedDates = true;
      this.unusualTwoWayDates ||= !readings.native && readings.MDY !== readings.DMY;
      this.report.changes.note('Dates written as YYYY-MM-DD', line, text, date);
    }
    return date;
  }
}
