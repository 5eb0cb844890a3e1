import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Child } from './child.ts';

const IDLE_MS = 10 * 60_000;
/** A child this large gives its memory back soon after its job stops using it. */
const LARGE_MB = 500;
const LARGE_IDLE_MS = 20_000;
/** About what it takes to start a child and to compile its code again. */
const START_MS = 1500;

interface Idle {
  child: Child;
  /** What it last worked on, and so still has in memory. */
  affinity?: string;
  expiry?: NodeJS.Timeout;
}

/** Keeps child processes warm between steps. */
export class Children {
  readonly #all = new Set<Child>();
  /** The most recently used come first. */
  #idle: Idle[] = [];
  readonly #returns = new EventEmitter().setMaxListeners(0);
  #patienceMs = START_MS;

  get busy(): { pid: number; activity: string }[] {
    return [...this.#all].flatMap(({ pid, step }) => (pid && step ? { pid, activity: step } : []));
  }

  warmUp(heapMb: number, step: string): void {
    if (this.#all.size === 0) this.#idle.push({ child: this.#start(heapMb, step) });
  }

  /** Until waiting for a busy child has cost as much as starting another would. So a small job needs only one. */
  get isWorthWaiting(): boolean {
    return this.#patienceMs > 0 && this.#idle.length === 0 && this.#all.size > 0;
  }

  async awaitReturn(): Promise<void> {
    const since = performance.now();
    await Promise.race([once(this.#returns, 'idle'), sleep(this.#patienceMs)]);
    this.#patienceMs -= performance.now() - since;
  }

  /** What a child holds for other work would count against this step's memory, so a large one is passed over. */
  take(step: string, affinity: string, memoryMb: number, heapMb: number): Child {
    this.#idle = this.#idle.filter(({ child }) => child.alive);
    const found =
      this.#idle.find((idle) => idle.affinity === affinity && idle.child.heldMb < memoryMb) ??
      this.#idle.findLast(({ child }) => child.heldMb < memoryMb / 2);
    if (!found) {
      this.retireIdle();
      return this.#start(heapMb, step);
    }
    this.#withdraw(found);
    return found.child;
  }

  giveBack(child: Child, affinity: string): void {
    if (!child.alive) return;
    const idle: Idle = { child, affinity };
    idle.expiry = setTimeout(() => this.#retire(idle), child.heldMb > LARGE_MB ? LARGE_IDLE_MS : IDLE_MS).unref();
    this.#idle.unshift(idle);
    this.#returns.emit('idle');
  }

  retireIdle(): void {
    for (const idle of this.#idle) this.#retire(idle);
  }

  async killAll(reason: Error): Promise<void> {
    this.retireIdle();
    const children = [...this.#all];
    for (const child of children) child.kill(reason);
    await Promise.all(children.map(({ closed }) => closed));
  }

  #start(heapMb: number, step: string): Child {
    const child = new Child(heapMb, step);
    this.#all.add(child);
    void child.closed.then(() => this.#all.delete(child));
    return child;
  }

  #withdraw(idle: Idle): void {
    clearTimeout(idle.expiry);
    this.#idle = this.#idle.filter((other) => other !== idle);
  }

  #retire(idle: Idle): void {
    this.#withdraw(idle);
    idle.child.kill();
  }
}
