// Plays the part of Event Grid and of the host's scheduler.
import { setTimeout as sleep } from 'node:timers/promises';
import { Cron } from 'croner';
import pMap from 'p-map';
import { messageOf } from '../core/errors.ts';
import { limits } from '../core/limits.ts';
import type { BlobInfo, Blobs } from '../store/blobs.ts';
import { invoke, type RegisteredFunction, type Surroundings } from './runtime.ts';

const LOOK_EVERY_MS = 400;
/** Those that the deployment subscribes to. */
const watchedContainers = ['incoming', 'labels'];

export class Triggers {
  readonly #functions: RegisteredFunction[];
  readonly #surroundings: Surroundings;
  readonly #blobs: Blobs;

  constructor(functions: RegisteredFunction[], surroundings: Surroundings, blobs: Blobs) {
    this.#functions = functions;
    this.#surroundings = surroundings;
    this.#blobs = blobs;
  }

  #ofType(type: string): RegisteredFunction[] {
    return this.#functions.filter(({ trigger }) => trigger.type === type);
  }

  get timers(): RegisteredFunction[] {
    return this.#ofType('timerTrigger');
  }

  async fireTimer(name: string): Promise<void> {
    await invoke(this.#surroundings, name, { json: JSON.stringify({ IsPastDue: false }) });
  }

  /** Routes by container and size, as the deployed subscriptions do. */
  async announceBlob({ path, size, etag }: Pick<BlobInfo, 'path' | 'size' | 'etag'>): Promise<void> {
    if (path.startsWith('incoming/') && size <= limits.blobTriggerBytes) {
      const found = await this.#blobs.readIfThere(path);
      const [{ name }] = this.#ofType('blobTrigger');
      if (found) await invoke(this.#surroundings, name, { bytes: found.bytes }, { BlobTrigger: { string: path } });
      return;
    }
    const subject = `/blobServices/default/containers/${path.replace('/', '/blobs/')}`;
    const event = { eventType: 'Microsoft.Storage.BlobCreated', subject, data: { eTag: etag, contentLength: size } };
    await invoke(this.#surroundings, this.#ofType('eventGridTrigger')[0].name, { json: JSON.stringify(event) });
  }

  /** Fires timers and announces blobs until `signal` aborts. */
  async watch(signal: AbortSignal): Promise<void> {
    const report = (error: unknown): void => {
      if (!signal.aborted) this.#surroundings.log('error', messageOf(error));
    };
    const timers = this.timers.map(
      ({ name, trigger }) =>
        new Cron(String(trigger.schedule), { protect: true, catch: report }, () => this.fireTimer(name)),
    );
    const announced = new Map<string, string>();
    const announce = async (blob: BlobInfo): Promise<void> => {
      if (signal.aborted || announced.get(blob.path) === blob.etag) return;
      announced.set(blob.path, blob.etag);
      await this.announceBlob(blob).catch(report);
    };
    while (!signal.aborted) {
      const started = Date.now();
      const listings = watchedContainers.map((container) => this.#blobs.list(`${container}/`).catch(() => []));
      const found = (await Promise.all(listings)).flat();
      // A full container is slow to list, and must not keep the emulator busy.
      const pause = Math.max(LOOK_EVERY_MS, 4 * (Date.now() - started));
      await pMap(found, announce, { concurrency: 4 });
      await sleep(pause, undefined, { signal }).catch(() => undefined);
    }
    for (const timer of timers) timer.stop();
  }
}
