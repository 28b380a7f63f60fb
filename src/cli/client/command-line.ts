const isWindows = process.platform === 'win32';
const NEEDS_NO_QUOTES = isWindows ? /^[\w./:\\-]+$/ : /^[\w./:-]+$/;

/** On Windows, double quotes: both its shells take them, and no file name can hold one. */
const quoted = (word: string): string => (isWindows ? `"${word}"` : `'${word.replaceAll("'", "'\\''")}'`);

/** A command for the user to paste. */
export const commandLine = (...words: string[]): string =>
  ['perilflow', ...words.map((word) => (NEEDS_NO_QUOTES.test(word) ? word : quoted(word)))].join(' ');
