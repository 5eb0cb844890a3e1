import { CommanderError } from 'commander';
import { InputError, messageOf } from '../core/errors.ts';
import { answer, tell } from './terminal.ts';

function report(error: unknown): number {
  const usage = error instanceof CommanderError;
  if (usage && error.exitCode === 0) return 0;
  const status = usage || error instanceof InputError ? 2 : 1;
  // Commander has printed its own message.
  if (!usage) tell(`fanfold: ${messageOf(error)}`);
  if (process.argv.includes('--json')) answer({ json: true }, { error: messageOf(error) }, String);
  return status;
}

/** Ends the process with the command's status, once its output is written; idle sockets would keep it a while. */
export async function exitAfter(command: Promise<unknown>): Promise<never> {
  const streams = [process.stdout, process.stderr];
  // A reader such as `head` may go away early, and storage must still be closed.
  for (const stream of streams) stream.on('error', () => undefined);
  const status = await command.then(() => 0, report);
  await Promise.all(streams.map((stream) => new Promise((flushed) => stream.write('', flushed))));
  process.exit(status);
}
