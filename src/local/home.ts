// One host at a time may use a home, since two Azurites would overwrite each other's index. Other commands join it.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { link, mkdir, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, messageOf } from '../core/errors.ts';
import { isAlive } from '../isolation/processes.ts';

export interface Address {
  url: string;
  storage: string;
  key?: string;
}

/** This process may host the home. */
export interface Ownership {
  /** Lets other commands in. */
  publish(address: Address): Promise<void>;
  /** Waits for the commands that joined, and from then on lets no more in. */
  guestsGone(): Promise<void>;
  release(): Promise<void>;
}

/** Another process hosts the home, and stays at least until `leave`. */
export interface Visit {
  address: Address;
  leave(): void;
}

/** A lock names a port on which its owner listens; the port dies with the owner, however that ends. */
interface Lock {
  pid: number;
  port: number;
  token: string;
}

const GREETING_WAIT_MS = 5000;
const lockPath = (home: string, generation: number): string => join(home, `host-${generation}.lock`);
const addressPath = (home: string): string => join(home, 'address.json');

function unusable(home: string, error: unknown): Error {
  if ((error as NodeJS.ErrnoException).code === 'ENOSPC')
    return new Error(`The disk that holds ${home} is full. Free some space.`);
  return new InputError(`Cannot keep local state in ${home} (${messageOf(error)}). Choose another folder with --home.`);
}

async function generations(home: string): Promise<number[]> {
  return (await readdir(home)).flatMap((name) => /^host-(\d+)\.lock$/.exec(name)?.[1] ?? []).map(Number);
}

async function readJson<T>(path: string): Promise<T | undefined> {
  return readFile(path, 'utf8')
    .then(JSON.parse)
    .catch(() => undefined);
}

/** The owner greets with its token, which tells it from another program that has since been given its port. */
async function knock(home: string, generation: number): Promise<Visit | 'vacant' | 'again'> {
  const lock = await readJson<Lock>(lockPath(home, generation));
  if (!lock) return 'vacant';
  const socket = connect(lock.port, '127.0.0.1').on('error', () => undefined);
  const lines = createInterface(socket).on('error', () => undefined);
  const greeting = await new Promise<string | undefined>((resolve) => {
    lines.once('line', resolve);
    socket.once('close', () => resolve(undefined));
    // An owner that is suspended or busy is silent, but it still owns the home.
    socket.setTimeout(GREETING_WAIT_MS, () => resolve(isAlive(lock.pid) ? `busy ${lock.token}` : undefined));
  });
  const address = greeting === `ready ${lock.token}` ? await readJson<Address>(addressPath(home)) : undefined;
  if (address) return { address, leave: () => socket.destroy() };
  socket.destroy();
  return greeting?.endsWith(lock.token) ? 'again' : 'vacant';
}

/** Each owner takes the next generation's file, so that of two who find a dead lock only one succeeds. */
async function tryToOwn(home: string, generation: number): Promise<Ownership | undefined> {
  const guests = new Set<Socket>();
  let ready = false;
  const token = randomUUID();
  const door = createServer((guest) => {
    guest.on('error', () => undefined).on('close', () => guests.delete(guest));
    guests.add(guest.resume());
    guest.write(`${ready ? 'ready' : 'busy'} ${token}\n`);
  }).listen(0, '127.0.0.1');
  await once(door, 'listening');

  const path = lockPath(home, generation);
  const draft = join(home, `${token}.tmp`);
  const lock: Lock = { pid: process.pid, port: (door.address() as AddressInfo).port, token };
  try {
    // Linked into place, so that nobody reads half a lock.
    await writeFile(draft, JSON.stringify(lock));
    await link(draft, path);
  } catch (error) {
    door.close();
    if ((error as NodeJS.ErrnoException).code === 'EEXIST') return undefined;
    throw unusable(home, error);
  } finally {
    await rm(draft, { force: true });
  }
  for (const old of await generations(home)) if (old < generation - 1) await rm(lockPath(home, old), { force: true });

  return {
    async publish(address) {
      await writeFile(addressPath(home), JSON.stringify(address), { mode: 0o600 });
      ready = true;
    },
    async guestsGone() {
      while (guests.size > 0) await sleep(50);
      ready = false;
    },
    async release() {
      await rm(addressPath(home), { force: true });
      await writeFile(path, '');
      for (const guest of guests) guest.destroy();
      door.close();
    },
  };
}

/** Waits while an owner is starting or stopping. */
export async function enterHome(home: string): Promise<Ownership | Visit> {
  await mkdir(home, { recursive: true }).catch((error: unknown) => {
    throw unusable(home, error);
  });
  for (; ; await sleep(100)) {
    const latest = Math.max(0, ...(await generations(home)));
    const answer = await knock(home, latest);
    if (typeof answer === 'object') return answer;
    const ownership = answer === 'vacant' && (await tryToOwn(home, latest + 1));
    if (ownership) return ownership;
  }
}
