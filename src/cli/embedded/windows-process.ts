import { execFileSync } from 'node:child_process';
import path from 'node:path';

const TIMEOUT_MS = 20_000;

/** Signal 0 only tests for a process. Any error but ESRCH, such as for another user's process, means that it exists. */
export function pidExists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH';
  }
}

/** Gives nothing if PowerShell cannot say: a company may forbid it, or its queries. */
export function askPowerShell(pid: number): { started: string; command: string } | undefined {
  // Ask for character codes: text would come in the console's code page, which a restricted PowerShell cannot change.
  const query =
    `Get-CimInstance Win32_Process -Filter 'ProcessId=${pid}' | ForEach-Object { ` +
    `'started ' + $_.CreationDate.ToFileTimeUtc() + ' command ' + ([int[]][char[]][string]$_.CommandLine -join ',') }`;
  // By its full path, because Windows looks for a bare name in the working folder first.
  const program = path.win32.join(
    process.env.SystemRoot ?? 'C:\\Windows',
    'System32/WindowsPowerShell/v1.0/powershell.exe',
  );
  let output;
  try {
    output = execFileSync(program, ['-NoProfile', '-NonInteractive', '-Command', query], {
      stdio: ['ignore', 'pipe', 'ignore'],
      timeout: TIMEOUT_MS,
      windowsHide: true,
    });
  } catch {
    return undefined;
  }
  // Strip UTF-16's zero bytes, and the line breaks that PowerShell adds to long output.
  const [, started, units = ''] =
    /started(\d+)command([\d,]*)/.exec(output.toString('latin1').replace(/[\s\0]/g, '')) ?? [];
  const command = String.fromCharCode(...(units.match(/\d+/g) ?? []).map(Number));
  return started ? { started, command: command.replaceAll('"', '') } : undefined;
}
