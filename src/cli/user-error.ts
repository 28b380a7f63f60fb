export const EXIT = { failed: 1, badInput: 2, interrupted: 130 } as const;

/** A problem that the user can mend. It is printed as its message alone, without a stack. */
export class UserError extends Error {
  override readonly name = 'UserError';

  constructor(
    message: string,
    readonly exitCode: number = EXIT.badInput,
  ) {
    super(message);
  }
}

/**
 * The cause of ERR_DLOPEN_FAILED on Windows: Temporal's native module needs VCRUNTIME140.dll, which Node does not
 * bring.
 */
const MISSING_RUNTIME =
  "Temporal's native module could not be loaded. Install the Microsoft Visual C++ Redistributable (x64), which it needs.";

/** Prints what ended a command, and sets the exit code. */
export function reportFailure(error: unknown): void {
  console.error(error instanceof UserError ? error.message : error);
  const isUnloadable = (error as NodeJS.ErrnoException | undefined)?.code === 'ERR_DLOPEN_FAILED';
  if (isUnloadable && process.platform === 'win32') console.error(MISSING_RUNTIME);
  process.exitCode = error instanceof UserError ? error.exitCode : EXIT.failed;
}
