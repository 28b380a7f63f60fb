// Fails on Windows, for `npm start`. npm passes a signal only to the shell that runs a script, so sh has to give its
// place to the service with `exec`. cmd.exe has no such word, and needs none: Ctrl-C reaches every process there.
process.exitCode = process.platform === 'win32' ? 1 : 0;
