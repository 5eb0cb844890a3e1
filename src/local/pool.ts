import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import type { Log } from './runtime.ts';

export interface WorkOrder {
  name: string;
  input: unknown;
  settings: Record<string, string>;
  durableUrl: string;
}

/** A result is JSON text. */
export type WorkerMessage = { result: string } | { error: string } | { log: Parameters<Log> };

interface Pending {
  order: WorkOrder;
  resolve(result: string): void;
  reject(error: Error): void;
}

/** Worker processes for activities, first come first served. One that dies fails its activity and is replaced. */
export class WorkerPool {
  readonly #entry: string;
  readonly #size: number;
  readonly #log: Log;
  readonly #queue: Pending[] = [];
  readonly #workers = new Map<ChildProcess, Pending | undefined>();
  #stopped = false;

  constructor(entry: string, size: number, log: Log) {
    this.#entry = entry;
    this.#size = size;
    this.#log = log;
  }

  /** The processes that are in the middle of an activity. */
  get busy(): { pid: number; activity: string }[] {
    return [...this.#workers].flatMap(([{ pid }, pending]) =>
      pid && pending ? { pid, activity: pending.order.name } : [],
    );
  }

  /** Starts workers before there is work, so that they load while other things do. */
  warmUp(count: number): void {
    while (this.#workers.size < Math.min(count, this.#size)) this.#spawn();
  }

  run(order: WorkOrder): Promise<string> {
    return new Promise((resolve, reject) => {
      this.#queue.push({ order, resolve, reject });
      this.#dispatch();
    });
  }

  #dispatch(): void {
    while (this.#queue.length > 0 && !this.#stopped) {
      const [idle] = [...this.#workers].find(([, pending]) => !pending) ?? [];
      if (!idle && this.#workers.size >= this.#size) return;
      const worker = idle ?? this.#spawn();
      const pending = this.#queue.shift() as Pending;
      this.#workers.set(worker, pending);
      // A worker that died unnoticed fails the send, and its exit then fails the activity.
      worker.send(pending.order, () => undefined);
    }
  }

  #spawn(): ChildProcess {
    const script = fileURLToPath(new URL('./worker.js', import.meta.url));
    // Standard output belongs to the command's own answer.
    const worker = fork(script, [this.#entry], { stdio: ['ignore', 2, 2, 'ipc'], execArgv: [] });
    this.#workers.set(worker, undefined);
    worker.on('message', (message: WorkerMessage) => {
      if ('log' in message) return this.#log(...message.log);
      const pending = this.#workers.get(worker);
      if (!pending) return;
      this.#workers.set(worker, undefined);
      if ('result' in message) pending.resolve(message.result);
      else pending.reject(new Error(message.error));
      this.#dispatch();
    });
    const bury = (cause: string): void => {
      const pending = this.#workers.get(worker);
      this.#workers.delete(worker);
      if (this.#stopped || !pending) return;
      const death = `A worker died (${cause}) in ${pending.order.name}.`;
      this.#log('warning', death);
      pending.reject(new Error(death));
      this.#dispatch();
    };
    return worker
      .on('exit', (code, signal) => bury(signal ?? `status ${code}`))
      .on('error', ({ message }) => bury(message));
  }

  /** Activities under way are left unanswered; they are idempotent, and run again at the next start. */
  async stop(): Promise<void> {
    this.#stopped = true;
    const workers = [...this.#workers.keys()];
    const exits = workers.map((worker) => once(worker, 'exit'));
    for (const worker of workers) worker.kill('SIGKILL');
    await Promise.all(exits);
  }
}
