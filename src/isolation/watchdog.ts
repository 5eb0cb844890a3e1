import { Worker } from 'node:worker_threads';
import type { SqlAllowance } from '../steps/app.ts';
import { cpuMs, heldMb, slots } from './gauges.ts';

/** Ends this process when the work under way passes its limits, or when the parent goes. */
export class Watchdog {
  readonly #limits = new Int32Array(new SharedArrayBuffer(Object.keys(slots).length * Int32Array.BYTES_PER_ELEMENT));

  constructor() {
    const workerData = { limits: this.#limits, parent: process.ppid };
    new Worker(new URL('./watchdog-thread.js', import.meta.url), { workerData, execArgv: [] }).unref();
  }

  async capMemory<T>(memoryMb: number, work: () => Promise<T>): Promise<T> {
    Atomics.store(this.#limits, slots.memoryMb, memoryMb);
    Atomics.notify(this.#limits, slots.memoryMb);
    try {
      return await work();
    } finally {
      Atomics.store(this.#limits, slots.memoryMb, 0);
    }
  }

  /** Counts the processor's time rather than the clock's, so that a busy machine fails no request. */
  async capSql<T>({ seconds, memoryMb }: SqlAllowance, work: () => Promise<T>): Promise<T> {
    Atomics.store(this.#limits, slots.sqlMemoryMb, heldMb() + memoryMb);
    Atomics.store(this.#limits, slots.sqlCpuCentiseconds, cpuMs() / 10 + 100 * seconds);
    try {
      return await work();
    } finally {
      Atomics.store(this.#limits, slots.sqlMemoryMb, 0);
      Atomics.store(this.#limits, slots.sqlCpuCentiseconds, 0);
    }
  }
}
