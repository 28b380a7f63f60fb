/** A problem that the user can mend. It is printed as its message alone, without a stack. */
export class UserError extends Error {
  override readonly name = 'UserError';

  constructor(
    message: string,
    readonly exitCode = 2,
  ) {
    super(message);
  }
}
