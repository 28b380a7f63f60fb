import { Findings, quote, type Report } from './findings';
import type { Example } from './types';

/** A value was read under a guess that the file has since contradicted. */
export class WrongGuessError extends Error {}

interface Wording<T extends string> {
  /** Ends the codes of the problems, such as `ambiguous-date`. */
  subject: string;
  /** Completes "written with ...". */
  choices: Record<T, string>;
  howToSet: string;
}

type Sighting = Required<Example> & { column: string };

/**
 * One of two ways to write something, such as the decimal mark. A value that reads one way only is evidence;
 * one that reads both ways follows the setting, else the evidence, else the platform's own way.
 */
export class Convention<T extends string> {
  private readonly evidence = new Map<T, Sighting>();
  private readonly twoWay: Findings;
  private readonly used = new Set<T>();
  /** For each way, the first weak value of each column. */
  private readonly hints = new Map<T, Map<string, Sighting>>();
  private readonly twoWayColumns = new Set<string>();

  constructor(
    private readonly ways: readonly [native: T, other: T],
    private readonly wording: Wording<T>,
    private readonly report: Report,
    private readonly stated?: T,
    /** What an earlier reading of the same file found. */
    private readonly known?: T,
  ) {
    this.twoWay = new Findings(report.file);
  }

  get choice(): T {
    return this.stated ?? this.found ?? this.ways[0];
  }

  /** What the file itself shows, so far. */
  get found(): T | undefined {
    return this.evidence.keys().next().value ?? this.known ?? this.hints.keys().next().value;
  }

  get hasTwoWayValues(): boolean {
    return this.used.size > 0;
  }

  /** The setting or a value shows the native way, and neither shows the other. */
  get isSurelyNative(): boolean {
    const shown = new Set([this.stated, ...this.evidence.keys()]);
    return shown.has(this.ways[0]) && !shown.has(this.ways[1]);
  }

  /**
   * Gives a value's reading, and notes what it shows of the file's convention. A `weak` value counts only if no other
   * does: coordinates, for example, are often pasted in from another program.
   */
  pick(
    readings: Partial<Record<T, string>>,
    column: string,
    line: number,
    value: string,
    weak = false,
  ): string | undefined {
    const [native, other] = [readings[this.ways[0]], readings[this.ways[1]]];
    if (native === other) return native;
    if (native !== undefined && other !== undefined) {
      this.twoWay.add('', '', { column, line, value });
      this.twoWayColumns.add(column);
      this.used.add(this.choice);
      return readings[this.choice];
    }
    const way = this.ways[native === undefined ? 1 : 0];
    if (weak) {
      const hints = this.hints.get(way) ?? new Map<string, Sighting>();
      if (!hints.has(column)) this.hints.set(way, hints.set(column, { column, line, value }));
    } else if (!this.evidence.has(way)) this.evidence.set(way, { column, line, value });
    return native ?? other;
  }

  /**
   * Throws if a value was read under a guess that proved wrong. Weak values count only at the end, to reread once at
   * most.
   */
  assertGuessHeld(atEnd: boolean): void {
    if ((atEnd || this.evidence.size > 0) && [...this.used].some((way) => way !== this.choice)) {
      throw new WrongGuessError();
    }
  }

  /** Reports what is still unclear at the end, and returns whether every value has a sure reading. */
  conclude(mayAssumeNative: boolean): boolean {
    const { subject, choices, howToSet } = this.wording;
    const { problems, warnings } = this.report;
    const [first, second] = this.evidence;
    if (first && second) {
      const message =
        `This ${subject} is written with ${choices[second[0]]}, but ${quote(first[1].value)} on line ` +
        `${first[1].line} with ${choices[first[0]]}. Write them all in one way.`;
      problems.add(`mixed-${subject}s`, message, second[1]);
      return false;
    }
    const otherWay = this.ways[this.choice === this.ways[0] ? 1 : 0];
    const odd = [...(this.hints.get(otherWay)?.values() ?? [])].find(({ column }) => this.twoWayColumns.has(column));
    if (odd) {
      const message =
        `This ${subject} is written with ${choices[otherWay]}, but others in its column would be read with ` +
        `${choices[this.choice]}, as the rest of the file is. Write them all in one way.`;
      problems.add(`mixed-${subject}s`, message, odd);
      return false;
    }
    if (first && this.stated !== undefined && first[0] !== this.stated) {
      const message =
        `The setting says ${choices[this.stated]}, but this ${subject} can only be read with ${choices[first[0]]}. ` +
        `Leave the setting out, or set ${howToSet}.`;
      (this.hasTwoWayValues ? problems : warnings).add(`${subject}-contradicts-setting`, message, first[1]);
      return !this.hasTwoWayValues;
    }
    if (first || this.stated !== undefined || !this.hasTwoWayValues) return true;

    const either = `The ${subject} can be read with ${choices[this.ways[0]]} or with ${choices[this.ways[1]]}`;
    const [hint] = this.hints.get(this.choice)?.values() ?? [];
    if (!hint && !mayAssumeNative) {
      problems.adopt(
        this.twoWay,
        `ambiguous-${subject}`,
        `${either}, and nothing in the file settles it. Set ${howToSet}.`,
      );
      return false;
    }
    const reason = hint ? `like ${quote(hint.value)} on line ${hint.line}` : 'as in an American file';
    const message = `${either}. It was read with ${choices[this.choice]}, ${reason}. To be sure, set ${howToSet}.`;
    warnings.adopt(this.twoWay, `assumed-${subject}`, message);
    return true;
  }
}
