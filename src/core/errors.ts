/** Why input was refused. It decides the HTTP status; every kind is exit status 2. */
export type InputErrorKind = 'invalid' | 'not-found' | 'conflict' | 'too-large';

/**
 * A fault in what the user gave us. Trying again cannot help, so it is never retried.
 * The message names the file, row, column or key, and the remedy.
 */
export class InputError extends Error {
  override readonly name = 'InputError';
  readonly kind: InputErrorKind;

  constructor(message: string, kind: InputErrorKind = 'invalid') {
    super(message);
    this.kind = kind;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** For logs only: users never see a stack. */
export function traceOf(error: unknown): string {
  return (error instanceof Error && error.stack) || messageOf(error);
}
