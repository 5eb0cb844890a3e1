// The program of a child process, which runs one step at a time for the worker.
import { createCache } from '../core/cache.ts';
import { InputError, messageOf, safeMessageOf, traceOf } from '../core/errors.ts';
import type { App, Orchestrations } from '../steps/app.ts';
import { loadStep } from '../steps/catalogues.ts';
import { BlobChangedError, type Blobs } from '../store/blobs.ts';
import { connectFromSettings } from '../store/connect.ts';
import { heldMb } from './gauges.ts';
import type { Ending, FromChild, Order, ToChild } from './messages.ts';
import { adoptSettings } from './settings.ts';
import { Watchdog } from './watchdog.ts';

// Ctrl-C reaches the whole process group, and the parent decides what it means.
process.on('SIGINT', () => undefined);
// An ordinary exit would wait for DuckDB's threads.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));

const watchdog = new Watchdog();
const storage = createCache<Blobs>(1);
const send = (message: FromChild): unknown => process.send?.(message, undefined, undefined, () => undefined);

const questions = new Map<number, { resolve(value: unknown): void; reject(error: Error): void }>();
let asked = 0;

const orchestrations = new Proxy({} as Orchestrations, {
  get:
    (_, method: keyof Orchestrations) =>
    (...parameters: unknown[]) =>
      new Promise((resolve, reject) => {
        questions.set(++asked, { resolve, reject });
        send({ question: asked, method, parameters });
      }),
});

async function perform({ step, input, settings }: Order): Promise<unknown> {
  adoptSettings(settings);
  const [blobs, handle] = await Promise.all([
    storage.get(JSON.stringify(settings), connectFromSettings),
    loadStep(step),
  ]);
  const app: App = {
    blobs,
    orchestrations,
    log: (message) => send({ log: 'log', message }),
    warn: (message) => send({ log: 'warn', message }),
    isolate: async (inner) => (await loadStep(inner.step))(app, inner.input),
    adviseOnLimit: (remedy) => send({ remedy }),
    capSql: (allowance, work) => watchdog.capSql(allowance, work),
  };
  return handle(app, input);
}

function endingOf(error: unknown): Ending {
  if (error instanceof InputError) return { refusal: { kind: error.kind, message: error.message } };
  if (error instanceof BlobChangedError) {
    return { refusal: { kind: 'conflict', message: `${error.message} Start again, to read what it holds now.` } };
  }
  // DuckDB and WebAssembly have ceilings of their own, which a second attempt would meet again.
  if (/^Out of Memory|allocation failed|Maximum memory size exceeded/.test(messageOf(error)))
    return { exceeded: 'memory' };
  return { fault: { message: safeMessageOf(error), stack: traceOf(error) } };
}

process.on('message', async (message: ToChild) => {
  if ('order' in message) {
    const { order } = message;
    const ending = await watchdog
      .capMemory(order.memoryMb, () => perform(order))
      .then((reply) => ({ reply }), endingOf);
    send({ ending, heldMb: heldMb() });
    return;
  }
  const question = questions.get(message.answer);
  questions.delete(message.answer);
  if (message.fault === undefined) question?.resolve(message.value);
  else question?.reject(new Error(message.fault));
});

// An order for that step will meet the same fault, and report it.
loadStep(process.argv[2]).catch(() => undefined);
