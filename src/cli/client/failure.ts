import { PerilflowError, type Refusal } from '../../client';
import { Unreachable } from '../../network/unreachable';
import { harmless } from '../../table/findings';
import { printJson } from '../output';
import { EXIT, UserError } from '../user-error';

/** A problem with its place. `file` is the file or flag that it was found in. */
export type PlacedProblem = Refusal['errors'][number];

const MOST_SHOWN = 50;

/** A failure that a script can tell from others by its code. */
export class Failure extends UserError {
  /** Lines for a person, which follow its problems. */
  advice: string[] = [];

  constructor(
    readonly code: string,
    message: string,
    exitCode: number = EXIT.badInput,
    readonly errors: PlacedProblem[] = [],
  ) {
    super(message, exitCode);
  }
}

function describeProblem({ file, line, column, sheet, place: inWords, path, message }: PlacedProblem): string {
  if (sheet !== undefined) return [file, inWords, message].filter(Boolean).join(': ');
  const place = [file, line, column].filter((part) => part !== undefined).join(':');
  return [place, path, message].filter(Boolean).join(': ');
}

function exitCodeOf({ status, code }: PerilflowError): number {
  const isRefusal = status >= 400 && status < 500 && status !== 429 && !code.startsWith('HTTP-');
  return isRefusal ? EXIT.badInput : EXIT.failed;
}

/** Advice for a call that got no answer. None if the error has its own and does not doubt the address. */
function adviceOnSilence(error: unknown): string[] {
  if (error instanceof Unreachable && !error.diagnosis.doubtsAddress) return [];
  return (error as { cause?: { code?: string } } | undefined)?.cause?.code === 'ECONNREFUSED'
    ? ['Start the service with "perilflow serve", or set PERILFLOW_URL to its address.']
    : ['Check that PERILFLOW_URL is the address of a running service.'];
}

function adviceOn({ status, logId, cause }: PerilflowError): string[] {
  if (status === 0) return adviceOnSilence(cause);
  if (status === 401) return ['Set PERILFLOW_API_KEY to a key from "perilflow keys add".'];
  return status >= 500 && logId ? [`The service's log has more under ${logId}.`] : [];
}

/** Turns a failure into the `UserError` that main prints. An unexpected error is returned as it is, with its stack. */
export function asUserError(error: unknown): Error {
  if (!(error instanceof Failure || error instanceof PerilflowError)) return error as Error;
  const { errors, message } = error;
  const others = errors.filter((one) => !(error instanceof Failure) || one.message !== message);
  const lines = others.slice(0, MOST_SHOWN).map(describeProblem);
  if (errors.length > MOST_SHOWN) lines.push(`And ${errors.length - MOST_SHOWN} more; --json lists them all.`);
  if (error instanceof Failure) {
    return new UserError([message, ...lines, ...error.advice].map(harmless).join('\n'), error.exitCode);
  }
  // The service's own message repeats its first problem.
  const all = [...(lines.length > 0 ? lines : [message]), ...adviceOn(error)];
  return new UserError(all.map(harmless).join('\n'), exitCodeOf(error));
}

/** Prints a failure in the shape of the service's refusals. */
export function printFailure(error: unknown): void {
  const { code, message, logId, errors = [] } = error as Partial<Refusal>;
  printJson({ code: code ?? (error instanceof Error ? 'INTERNAL' : 'USAGE'), message, logId, errors });
}
