import { type ChildProcess, fork } from 'node:child_process';
import type { Socket } from 'node:net';
import { fileURLToPath } from 'node:url';
import { InputError, type Limit, LimitError, messageOf } from '../core/errors.ts';
import type { App } from '../steps/app.ts';
import { type Ending, EXCEEDED, type FromChild, type Order, type ToChild } from './messages.ts';

/** What a step in a child uses of the invocation that sent it. */
export type Sender = Pick<App, 'orchestrations' | 'log' | 'warn'>;

interface Running {
  step: string;
  sender: Sender;
  remedy?: string;
  resolve(reply: unknown): void;
  reject(error: unknown): void;
}

const STDERR_KEPT = 4000;

/** The worker's end of one child process. */
export class Child {
  /** Its memory when its last step ended. */
  heldMb = 0;
  readonly closed: Promise<void>;
  readonly #process: ChildProcess;
  #running: Running | undefined;
  #stderr = '';
  #killedFor: unknown;
  #alive = true;

  /** `firstStep` is loaded while the first order is on its way. */
  constructor(heapMb: number, firstStep: string) {
    this.#process = fork(fileURLToPath(new URL('./child-main.js', import.meta.url)), [firstStep], {
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
      // Node's own limit on the heap may lie below a task's. And the cores are for other children, not for the collector.
      execArgv: [`--max-old-space-size=${heapMb}`, '--single-threaded-gc'],
      serialization: 'advanced',
    });
    this.#process.stderr?.on('data', (chunk: Buffer) => {
      this.#stderr = (this.#stderr + chunk).slice(-STDERR_KEPT);
    });
    this.#process.on('message', (message: FromChild) => this.#hear(message));
    this.closed = new Promise<string>((resolve) => {
      this.#process.on('close', (code, signal) => resolve(signal ?? `status ${code}`));
      this.#process.on('error', ({ message }) => resolve(message));
    }).then((cause) => this.#bury(cause));
    this.#holdParent(false);
  }

  get pid(): number | undefined {
    return this.#process.pid;
  }

  get alive(): boolean {
    return this.#alive;
  }

  /** The step that it is in the middle of. */
  get step(): string | undefined {
    return this.#running?.step;
  }

  run(order: Order, sender: Sender): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.#send({ order });
      this.#running = { step: order.step, sender, resolve, reject };
      this.#holdParent(true);
    });
  }

  /** The step under way, if any, fails with `reason`. */
  kill(reason?: unknown): void {
    this.#alive = false;
    this.#killedFor ??= reason;
    this.#holdParent(true);
    this.#process.kill('SIGKILL');
  }

  /** An idle child must not keep its parent from ending. */
  #holdParent(hold: boolean): void {
    for (const handle of [this.#process, this.#process.channel, this.#process.stderr as Socket | null]) {
      if (hold) handle?.ref();
      else handle?.unref();
    }
  }

  /** A child that died unnoticed fails the send, and its closing then fails the step. */
  #send(message: ToChild): void {
    this.#process.send(message, () => undefined);
  }

  #hear(message: FromChild): void {
    const running = this.#running;
    if (!running) return;
    if ('log' in message) running.sender[message.log](message.message);
    else if ('remedy' in message) running.remedy = message.remedy;
    else if ('question' in message) void this.#answer(running.sender, message);
    else {
      this.heldMb = message.heldMb;
      this.#running = undefined;
      if (this.#alive) this.#holdParent(false);
      settle(running, message.ending);
    }
  }

  async #answer(sender: Sender, asked: Extract<FromChild, { question: number }>): Promise<void> {
    const method = sender.orchestrations[asked.method] as (...parameters: unknown[]) => Promise<unknown>;
    try {
      this.#send({ answer: asked.question, value: await method(...asked.parameters) });
    } catch (error) {
      this.#send({ answer: asked.question, fault: messageOf(error) });
    }
  }

  #bury(cause: string): void {
    this.#alive = false;
    const running = this.#running;
    this.#running = undefined;
    if (!running) return;
    const named = new RegExp(`^${EXCEEDED}(.+)`, 'm').exec(this.#stderr)?.[1] as Limit | undefined;
    const limit = named ?? (this.#stderr.includes('heap out of memory') ? 'memory' : undefined);
    const crash = new Error(`A child process died (${cause}) in ${running.step}.`);
    crash.stack = this.#stderr;
    const error = this.#killedFor ?? (limit ? new LimitError(limit) : crash);
    if (error instanceof LimitError) error.remedy = running.remedy;
    running.reject(error);
  }
}

function settle({ resolve, reject, remedy }: Running, ending: Ending): void {
  if ('reply' in ending) resolve(ending.reply);
  else if ('refusal' in ending) reject(new InputError(ending.refusal.message, ending.refusal.kind));
  else if ('exceeded' in ending) reject(Object.assign(new LimitError(ending.exceeded), { remedy }));
  else reject(Object.assign(new Error(ending.fault.message), { stack: ending.fault.stack }));
}
