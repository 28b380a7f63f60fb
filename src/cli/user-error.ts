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

/** Prints what ended a command, and sets the exit code. */
export function reportFailure(error: unknown): void {
  console.error(error instanceof UserError ? error.message : error);
  process.exitCode = error instanceof UserError ? error.exitCode : EXIT.failed;
}
