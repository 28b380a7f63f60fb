const isWindows = process.platform === 'win32';
const NEEDS_NO_QUOTES = isWindows ? /^[\w./:\\-]+$/ : /^[\w./:-]+$/;

/** No file's name on Windows holds a double quote, which is the one kind that both of its shells take. */
const quoted = (word: string): string => (isWindows ? `"${word}"` : `'${word.replaceAll("'", "'\\''")}'`);

/** A command for the user to paste. */
export const commandLine = (...words: string[]): string =>
  ['perilflow', ...words.map((word) => (NEEDS_NO_QUOTES.test(word) ? word : quoted(word)))].join(' ');
