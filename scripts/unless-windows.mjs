// Exits with 1 on Windows, so that `npm start` can use `exec` elsewhere only. npm signals only the shell that runs a
// script, so sh must replace itself with the service. cmd.exe has no `exec`, and needs none: Ctrl-C reaches every
// process there.
process.exitCode = process.platform === 'win32' ? 1 : 0;
