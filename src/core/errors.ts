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

export type Limit = 'time' | 'memory' | 'sql-time' | 'sql-memory';

/** A step was stopped at one of its limits. Whoever asked for it knows the remedy. */
export class LimitError extends Error {
  override readonly name = 'LimitError';
  readonly limit: Limit;
  /** The step's own advice, if it gave any. */
  remedy?: string;

  constructor(limit: Limit) {
    super(`A step passed its limit of ${limit}.`);
    this.limit = limit;
  }
}

/** Too much of the same work is waiting already. */
export class BusyError extends Error {
  override readonly name = 'BusyError';

  constructor() {
    super('Too many requests like this one are waiting. Try again in a moment.');
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** A fault's words may quote a user's cell, as DuckDB's and the JSON parser's do, and no cell may reach a log. */
export function safeMessageOf(error: unknown): string {
  const [first] = messageOf(error).split('\n');
  if (error instanceof SyntaxError || error instanceof InputError) return error.name;
  return /^[\w ]+ Error(?=: )/.exec(first)?.[0] ?? first.replace(/(?<!\w)(["']).*\1/, '$1…$1');
}

/** For logs only: users never see a stack. */
export function traceOf(error: unknown): string {
  const frames = (error instanceof Error && error.stack?.match(/^ {4}at .*/gm)) || [];
  return [safeMessageOf(error), ...frames].join('\n');
}

/** Acts on every item, even after some fail, and then throws their errors as one. */
export async function attemptEach<T>(
  items: Iterable<T> | AsyncIterable<T>,
  act: (item: T) => Promise<unknown>,
): Promise<void> {
  const troubles: string[] = [];
  for await (const item of items) await act(item).catch((error: unknown) => troubles.push(messageOf(error)));
  if (troubles.length > 0) throw new Error(troubles.slice(0, 10).join('\n'));
}
