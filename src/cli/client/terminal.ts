import { Console } from 'node:console';
import { styleText } from 'node:util';
import { harmless } from '../../table/findings';

const COLOURS = {
  FINISHED: 'green',
  FAILED: 'red',
  RUNNING: 'cyan',
  PENDING: 'cyan',
  CANCELLED: 'yellow',
  CANCELLING: 'yellow',
  CANCEL_REQUESTED: 'yellow',
  SKIPPED: 'yellow',
  QUEUED: 'gray',
} as const;
const LEADING_STATUS = new RegExp(`^(?:${Object.keys(COLOURS).join('|')})(?= )`);

const WITHOUT_WRAP = (text: string) => `\x1b[?7l${text}\x1b[?7h`;

/** All text for people leaves through here, which is where its control characters are escaped. */
export class Terminal {
  /** Whether lines can be drawn again in place. */
  readonly isLive: boolean;
  /** A `Console` ignores a pipe that has closed, as after `| head`, where the stream would throw. */
  private readonly console: Console;
  private drawn = 0;

  constructor(private readonly stream: NodeJS.WriteStream) {
    this.isLive = Boolean(stream.isTTY) && process.env.TERM !== 'dumb';
    this.console = new Console(stream);
  }

  /** With `--json`, standard output is kept for the one document. */
  static for({ json }: { json?: boolean }): Terminal {
    return new Terminal(json ? process.stderr : process.stdout);
  }

  /** The lines that `draw` can show. */
  get room(): number {
    return Math.max((this.stream.rows || 24) - 1, 1);
  }

  /** Prints lines that stay, in the place of those that were drawn. */
  print(lines: string[]): void {
    if (this.drawn > 0) this.draw([]);
    if (lines.length > 0) this.console.log('%s', lines.map((line) => this.paint(harmless(line))).join('\n'));
  }

  /** Replaces the lines that were drawn before. Long ones are cut, since a wrapped line would throw the count off. */
  draw(lines: string[]): void {
    if (!this.isLive) return;
    const width = (this.stream.columns || 80) - 1;
    const cut = (line: string) => (line.length > width ? `${line.slice(0, width - 1)}…` : line);
    const shown = lines.slice(0, this.room).map((line) => `\x1b[2K${this.paint(cut(harmless(line)))}\n`);
    this.stream.write(WITHOUT_WRAP(`\r${this.drawn > 0 ? `\x1b[${this.drawn}A` : ''}${shown.join('')}\x1b[J`));
    this.drawn = shown.length;
  }

  private paint(line: string): string {
    if (!this.isLive || !this.stream.hasColors()) return line;
    return line.replace(LEADING_STATUS, (status) =>
      styleText(COLOURS[status as keyof typeof COLOURS], status, { validateStream: false }),
    );
  }
}

export const describeItem = (item: Record<string, string> = {}): string => Object.values(item).join(', ');
