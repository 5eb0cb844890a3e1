import { BusyError } from '../core/errors.ts';

export interface QueueLimits {
  /** How many may run at once: in all, and of one group. */
  running: number;
  runningInGroup: number;
  memoryMb: number;
  /** More of one group than this are turned away, as is any that has waited this long. */
  waitingInGroup?: number;
  waitingSeconds?: number;
}

export interface Claim {
  /** Groups take turns, so that one's backlog does not hold up another. */
  group: string;
  memoryMb: number;
}

interface Waiter extends Claim {
  admit(): void;
}

/** Decides when each piece of work may start. */
export class Admission {
  readonly #limits: () => QueueLimits;
  readonly #running = new Set<Claim>();
  #waiting: Waiter[] = [];

  constructor(limits: () => QueueLimits) {
    this.#limits = limits;
  }

  async run<T>(claim: Claim, signal: AbortSignal | undefined, work: () => Promise<T>): Promise<T> {
    const admitted = await this.#enter(claim, signal);
    try {
      return await work();
    } finally {
      this.#running.delete(admitted);
      this.#admitMore();
    }
  }

  #enter(claim: Claim, signal: AbortSignal | undefined): Promise<Claim> {
    const { waitingInGroup = Number.POSITIVE_INFINITY, waitingSeconds } = this.#limits();
    if (countOf(this.#waiting, claim.group) >= waitingInGroup) throw new BusyError();
    signal?.throwIfAborted();
    return new Promise((resolve, reject) => {
      const stopWaiting = (): void => {
        clearTimeout(timer);
        signal?.removeEventListener('abort', abandon);
        this.#waiting = this.#waiting.filter((other) => other !== waiter);
      };
      const abandon = (): void => {
        stopWaiting();
        reject(signal?.reason ?? new BusyError());
        this.#admitMore();
      };
      const admit = (): void => {
        stopWaiting();
        this.#running.add(waiter);
        resolve(waiter);
      };
      const waiter: Waiter = { ...claim, admit };
      const timer = waitingSeconds ? setTimeout(abandon, 1000 * waitingSeconds) : undefined;
      signal?.addEventListener('abort', abandon);
      this.#waiting.push(waiter);
      this.#admitMore();
    });
  }

  #admitMore(): void {
    const limits = this.#limits();
    while (this.#running.size < limits.running) {
      const running = [...this.#running];
      const next = longestWaitingOfLeastServed(this.#waiting, running, limits.runningInGroup);
      const reservedMb = running.reduce((total, { memoryMb }) => total + memoryMb, 0);
      // Nothing smaller may overtake it, or a large task would wait for ever.
      if (!next || (running.length > 0 && reservedMb + next.memoryMb > limits.memoryMb)) return;
      next.admit();
    }
  }
}

function countOf(claims: Claim[], group: string): number {
  return claims.reduce((count, claim) => count + Number(claim.group === group), 0);
}

function longestWaitingOfLeastServed(waiting: Waiter[], running: Claim[], most: number): Waiter | undefined {
  let chosen: Waiter | undefined;
  let least = most;
  for (const waiter of waiting) {
    const served = countOf(running, waiter.group);
    if (served < least) [chosen, least] = [waiter, served];
  }
  return chosen;
}
