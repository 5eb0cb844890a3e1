// Runs steps in child processes, so that the worker's thread only coordinates, and any step can be stopped.
import { LimitError } from '../core/errors.ts';
import type { Isolated, Queue } from '../steps/app.ts';
import { Admission, type QueueLimits } from './admission.ts';
import { type Capacity, capacity, sharedMb } from './capacity.ts';
import type { Sender } from './child.ts';
import { Children } from './children.ts';
import { currentSettings } from './settings.ts';

type Limits = (capacity: Capacity) => QueueLimits;

/** One place more than a pipeline may fill, so that the others always have one. */
const brief: Limits = ({ workers }) => ({
  running: workers + 1,
  runningInGroup: workers,
  memoryMb: Number.POSITIVE_INFINITY,
});

// The platform's front end gives a request up after 230 seconds, so none waits for long.
const queueLimits: Record<Queue, Limits> = {
  tasks: ({ workers, instanceMb }) => ({ running: workers, runningInGroup: workers, memoryMb: instanceMb }),
  files: brief,
  requests: (available) => ({ ...brief(available), waitingInGroup: 100, waitingSeconds: 30 }),
  // Two queries at their limits would fill the temporary disk.
  queries: ({ taskMb }) => ({ running: 1, runningInGroup: 1, memoryMb: taskMb, waitingInGroup: 8, waitingSeconds: 90 }),
};

const MOST_LARGE_GROUPS = 100;

class Pool {
  readonly #children = new Children();
  readonly #queues = new Map<Queue, Admission>();
  /** Where a step has outgrown its share of the memory, the next ones would too. */
  #largeGroups: string[] = [];
  #stopping = new AbortController();

  /** The processes that are in the middle of a step. */
  get busy(): Children['busy'] {
    return this.#children.busy;
  }

  /** Starts a child before there is work, so that it loads while other things do. */
  warmUp(step: string): void {
    this.#children.warmUp(capacity().taskMb, step);
  }

  /** A step starts with a share of the instance's memory. If that is too little, it starts again with all it may have. */
  async run(work: Isolated, sender: Sender): Promise<unknown> {
    const available = capacity();
    const affinity = `${work.queue}/${work.group}`;
    if (sharedMb(available) < available.taskMb && !this.#largeGroups.includes(affinity)) {
      try {
        return await this.#attempt(work, sender, affinity, sharedMb(available));
      } catch (error) {
        if (!(error instanceof LimitError && error.limit === 'memory')) throw error;
        sender.log(
          `${work.step} needs more than its share of the memory, so it starts again with all that it may have.`,
        );
        this.#largeGroups = [affinity, ...this.#largeGroups].slice(0, MOST_LARGE_GROUPS);
      }
    }
    return this.#attempt(work, sender, affinity, available.taskMb);
  }

  /** Fails whatever runs or waits. Steps can be repeated, so their jobs go on at the next start. */
  async stop(): Promise<void> {
    const reason = new Error('The app is stopping.');
    this.#stopping.abort(reason);
    await this.#children.killAll(reason);
    this.#stopping = new AbortController();
  }

  #attempt(work: Isolated, sender: Sender, affinity: string, memoryMb: number): Promise<unknown> {
    const { step, input, queue, group, seconds, signal } = work;
    const stopping = this.#stopping.signal;
    const admission = this.#queues.get(queue) ?? new Admission(() => queueLimits[queue](capacity()));
    this.#queues.set(queue, admission);

    return admission.run({ group, memoryMb }, signal, async () => {
      // Nothing may be awaited between this check and the taking, or two tasks would count on one idle child.
      while (queue === 'tasks' && this.#children.isWorthWaiting) await this.#children.awaitReturn();
      stopping.throwIfAborted();
      signal?.throwIfAborted();
      const available = capacity();
      const child = this.#children.take(step, affinity, memoryMb, available.taskMb);
      if (queue === 'tasks' && memoryMb > available.instanceMb / 2 && available.workers > 1)
        this.#children.retireIdle();
      const deadline = setTimeout(() => child.kill(new LimitError('time')), 1000 * seconds);
      const stop = (): void => child.kill(signal?.reason);
      signal?.addEventListener('abort', stop);
      try {
        return await child.run({ step, input, settings: currentSettings(), memoryMb }, sender);
      } finally {
        clearTimeout(deadline);
        signal?.removeEventListener('abort', stop);
        this.#children.giveBack(child, affinity);
      }
    });
  }
}

export const pool = new Pool();
