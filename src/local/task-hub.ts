// The instances that the Durable client starts and asks about. They live in memory only: the app's own records say
// which jobs are unfinished, and its `recover` timer starts those again.
import { messageOf } from '../core/errors.ts';
import { type Executors, Orchestration } from './orchestration.ts';
import type { Log } from './runtime.ts';

const MOST_ENDED_KEPT = 1000;

interface Instance {
  orchestration: Orchestration;
  createdTime: Date;
  runtimeStatus: 'Running' | 'Completed' | 'Failed';
}

function statusOf({ orchestration, createdTime, runtimeStatus }: Instance): object {
  const { name, instanceId, input, customStatus } = orchestration;
  return {
    name,
    instanceId,
    input,
    customStatus,
    runtimeStatus,
    createdTime,
    lastUpdatedTime: createdTime,
    output: null,
  };
}

export class TaskHub {
  readonly #executors: Executors;
  readonly #log: Log;
  readonly #instances = new Map<string, Instance>();
  readonly #running = new Set<Promise<void>>();

  constructor(executors: Executors, log: Log) {
    this.#executors = executors;
    this.#log = log;
  }

  get runningCount(): number {
    return this.#running.size;
  }

  historyLength(instanceId: string): number | undefined {
    return this.#instances.get(instanceId)?.orchestration.history.length;
  }

  async idle(): Promise<void> {
    while (this.#running.size > 0) await Promise.all(this.#running);
  }

  /** Answers the Durable client's requests, whose paths are relative to its `rpcBaseUrl`. */
  answer(method: string, path: string, body: string, query?: URLSearchParams): { status: number; json?: object } {
    const [collection, first, second] = path.split('/');
    if (method === 'POST' && collection === 'orchestrators') return this.#start(first, second, JSON.parse(body));
    if (collection !== 'instances') return { status: 404 };
    const found = first ? [this.#instances.get(first) ?? []].flat() : this.#matching(query);
    if (method === 'GET' && !first) return { status: 200, json: found.map(statusOf) };
    if (found.length === 0) return { status: 404 };
    if (method === 'GET') return { status: found[0].runtimeStatus === 'Running' ? 202 : 200, json: statusOf(found[0]) };
    if (method !== 'DELETE') return { status: 404 };
    for (const { orchestration } of found) this.#instances.delete(orchestration.instanceId);
    return { status: 200, json: { instancesDeleted: found.length } };
  }

  #matching(query?: URLSearchParams): Instance[] {
    const statuses = query?.get('runtimeStatus')?.split(',') ?? [];
    const until = new Date(query?.get('createdTimeTo') ?? Date.now());
    return [...this.#instances.values()].filter(
      ({ runtimeStatus, createdTime }) => statuses.includes(runtimeStatus) && createdTime <= until,
    );
  }

  /** As in Azure, an active instance cannot be started again, and an ended one is replaced. */
  #start(name: string, id: string, input: unknown): { status: number; json: object } {
    if (this.#instances.get(id)?.runtimeStatus === 'Running')
      return { status: 409, json: { message: `${id} is active.` } };
    const orchestration = new Orchestration(this.#executors, name, id, input);
    const instance: Instance = { orchestration, createdTime: new Date(), runtimeStatus: 'Running' };
    this.#instances.set(id, instance);
    const running = this.#follow(instance).finally(() => this.#running.delete(running));
    this.#running.add(running);
    return { status: 202, json: { id } };
  }

  async #follow(instance: Instance): Promise<void> {
    try {
      await instance.orchestration.run();
      instance.runtimeStatus = 'Completed';
    } catch (error) {
      instance.runtimeStatus = 'Failed';
      this.#log('error', `${instance.orchestration.instanceId} failed: ${messageOf(error)}`);
    }
    const ended = [...this.#instances].filter(([, { runtimeStatus }]) => runtimeStatus !== 'Running');
    for (const [id] of ended.slice(0, -MOST_ENDED_KEPT)) this.#instances.delete(id);
  }
}
