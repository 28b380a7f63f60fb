import { homedir } from 'node:os';
import { decodeText } from '../../text/decode';
import { intendedName, reasonToIgnore } from './names';

// Not dotenv or Node's reader, which cut a password at its "#", and read the "\n" of "C:\new" as a line end.

/** An error or a warning about a line. It never quotes a value, since any may be a secret. */
export interface Remark {
  line: number;
  message: string;
}

class BadLine extends Error {}

/** `NAME=value`, also as it would be typed into sh, cmd.exe or PowerShell. */
const ASSIGNMENT = /^(?:export\s+|set\s+|\$env:)?([a-z_][\w-]*)\s*=(.*)$/is;
const QUOTED_FOR_CMD = /^set\s+"(\w+)=(.*)"$/is;
const QUOTED = /^(?:"(.*?)"|'(.*?)'|“(.*?)”|‘(.*?)’)(?:\s+#.*)?$/s;
const FREE_TEXT = /PASSWORD|SECRET/;
const PATH = /_(DIR|STORE|PATH|FILE|CERTS)$/;

function unquoted(name: string, written: string): string {
  const text = written.trim();
  if (/^["'“‘]/.test(text)) {
    const inside = QUOTED.exec(text)?.slice(1).join('');
    if (inside === undefined) throw new BadLine(`The value of ${name} starts with a quote, and must end with one.`);
    return inside;
  }
  const hash = /\s#(\S?)/.exec(written);
  if (!hash) return text;
  if (!hash[1] && !FREE_TEXT.test(name)) return written.slice(0, hash.index).trim();
  throw new BadLine(`The "#" may start a comment or belong to the value of ${name}. Put the value in quotes.`);
}

function asPath(name: string, value: string): string {
  if (/%\w+%|^\$[\w{]/.test(value)) {
    throw new BadLine(`Variables are not filled in. Write ${name} out, or start it with ~ for your home folder.`);
  }
  return value.replace(/^~(?=$|[\\/])/, homedir);
}

function split(line: string): { name: string; written: string } {
  // PowerShell's ">>" adds UTF-16 to a file of any encoding.
  if (line.includes('\0')) throw new BadLine('The file changes its encoding here. Type the line again in an editor.');
  const [, name, written = ''] = ASSIGNMENT.exec(line.replace(QUOTED_FOR_CMD, '$1="$2"')) ?? [];
  if (!name) throw new BadLine('Write NAME=value on one line, or start the line with # for a comment.');
  return { name: name.toUpperCase(), written };
}

/** Reads lines of NAME=value. A backslash, a `$` and a `#` inside a value are plain characters. */
export function parseSettings(bytes: Buffer): { settings: Map<string, string>; errors: Remark[]; warnings: Remark[] } {
  const { text, fault } = decodeText(bytes);
  const settings = new Map<string, string>();
  const firstLines = new Map<string, number>();
  const [errors, warnings]: [Remark[], Remark[]] = [[], []];
  if (fault) errors.push({ line: text.slice(0, fault.offset).split('\n').length, message: fault.message });

  function take(content: string, line: number): void {
    const { name, written } = split(content);
    const intended = intendedName(name);
    if (intended) throw new BadLine(`${name} is not a setting. Did you mean ${intended}?`);
    const message = reasonToIgnore(name);
    if (message) return void warnings.push({ line, message });
    const value = PATH.test(name) ? asPath(name, unquoted(name, written)) : unquoted(name, written);
    if ((settings.get(name) ?? value) !== value) {
      throw new BadLine(`${name} has another value on line ${firstLines.get(name)}. Keep one of the two.`);
    }
    settings.set(name, value);
    if (!firstLines.has(name)) firstLines.set(name, line);
  }

  for (const [index, content] of text.split('\n').entries()) {
    try {
      if (/^\s*[^\s#]/.test(content)) take(content.trim(), index + 1);
    } catch (error) {
      if (!(error instanceof BadLine)) throw error;
      errors.push({ line: index + 1, message: error.message });
    }
  }
  return { settings, errors, warnings };
}
