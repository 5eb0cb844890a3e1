import { writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../core/errors.ts';
import { setting } from '../core/settings.ts';
import { counted } from '../core/text.ts';
import { containers } from '../store/layout.ts';
import { startAzurite } from './azurite.ts';
import { type Address, enterHome, type Ownership } from './home.ts';
import type { Host, HostOptions } from './host.ts';

export interface LocalOptions extends Omit<HostOptions, 'storage'> {
  home: string;
  storagePort?: number;
  /** Notice dropped files and fire timers. */
  watch?: boolean;
  tell(message: string): void;
}

/** The app on this machine: our own host, or one that another command started on the same home. */
export interface LocalApp extends Address {
  host?: Host;
  /** Settles with what to tell the user if the storage emulator goes away. */
  lost?: Promise<Error>;
  /** Waits for the jobs under way and for the commands that joined. */
  finish(): Promise<void>;
  /** Stops now. Jobs under way go on at the next start. */
  stop(): Promise<void>;
}

const DELIVER_WITHIN_MS = 2000;

async function hostHome(home: string, ownership: Ownership, options: LocalOptions): Promise<LocalApp> {
  const { log, tell, key } = options;
  const starting = startAzurite(join(home, 'storage'), options.storagePort, tell);
  const storage = starting.then(({ connectionString }) => connectionString);
  storage.catch(() => undefined);
  const watching = new AbortController();
  let host: Host | undefined;
  async function stop(): Promise<void> {
    watching.abort();
    await host?.stop();
    await starting.then(
      (azurite) => azurite.stop(),
      () => undefined,
    );
    await ownership.release();
  }

  try {
    // Loaded only now, so that it loads while Azurite does.
    const [{ startHost }, { connectData }] = await Promise.all([import('./host.ts'), import('../store/connect.ts')]);
    host = await startHost({ ...options, storage });
    const { hub, triggers, url } = host;
    const address = { url, key, storage: await storage };
    const blobs = await connectData(address.storage);
    const { exited: lost } = await starting;
    async function prepare(): Promise<void> {
      await Promise.all(containers.map((name) => blobs.createContainer(name)));
      await writeFile(join(home, 'storage', '.gitignore'), '*\n');
      await triggers.fireTimer('recover').catch((error: unknown) => log('error', messageOf(error)));
    }
    const fault = await Promise.race([prepare(), lost]);
    if (fault) throw fault;
    if (hub.runningCount > 0) tell(`Resuming ${counted(hub.runningCount, 'unfinished job')}.`);
    await ownership.publish(address);
    if (options.watch) void triggers.watch(watching.signal);

    async function finish(): Promise<void> {
      await hub.idle();
      await ownership.guestsGone();
      await hub.idle();
      if (!setting('webhook')) return;
      // What is not delivered in this time stays stored, for the next start.
      const delivered = triggers.fireTimer('deliver').catch(() => undefined);
      await Promise.race([delivered, sleep(DELIVER_WITHIN_MS, undefined, { ref: false })]);
    }
    return { ...address, host, lost, finish, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

export async function startLocalApp(options: LocalOptions): Promise<LocalApp> {
  const home = resolve(options.home);
  const entry = await enterHome(home);
  if ('publish' in entry) return hostHome(home, entry, options);
  return { ...entry.address, finish: async () => undefined, stop: async () => entry.leave() };
}
