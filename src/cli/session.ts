import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, messageOf } from '../core/errors.ts';
import { type LocalApp, type LocalOptions, startLocalApp } from '../local/local-app.ts';
import type { Blobs } from '../store/blobs.ts';
import { Client } from './client.ts';
import { tell } from './terminal.ts';
import { tokenSource } from './token.ts';

/** The flags that every command takes. */
export interface Whereabouts {
  json?: boolean;
  home: string;
  workers?: number;
  url?: string;
  key?: string;
  storage?: string;
}

export interface Session {
  client: Client;
  blobs(): Promise<Blobs>;
  /** Sets what to undo if the user interrupts. */
  onInterrupt(undo?: () => Promise<unknown>): void;
}

const LOOK_AGAIN_MS = 100;
const UNDO_WITHIN_MS = 5000;
/** Long enough for a deployment to restart the app. */
const REMOTE_PATIENCE_MS = 10 * 60_000;
const reportedByCommands = /\bevent=(run\.failed|scoring\.failed|labelling\.failed|drift\.detected|promotion\.held) /;

/** Resolves on Ctrl-C or a request to end. Later signals are ignored, so that storage always closes cleanly. */
export function interruption(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => resolve());
  });
}

/** A command reports its job's own failure, so of the app's log it shows only what may explain a fault. */
function logFaults(level: string, message: string): void {
  if ((level === 'warning' || level === 'error') && !reportedByCommands.test(message)) tell(message);
}

export function localOptions({ home, workers, key }: Whereabouts): LocalOptions {
  return { home, workers, key, tell, log: logFaults };
}

async function storageOf(client: Client, given: string | undefined, local?: LocalApp): Promise<Blobs> {
  const { connect, connectData } = await import('../store/connect.ts');
  if (local) return connectData(local.storage);
  return connect(given ?? (await client.json<{ url: string }>('GET', 'storage')).url);
}

/** Storage's own words for a missing role or sign-in do not say what to do. */
export function explainAccess(error: unknown): never {
  const { statusCode, name } = error as { statusCode?: number; name?: string };
  if (statusCode !== 401 && statusCode !== 403 && !/Authentication|Credential/.test(String(name))) throw error;
  throw new InputError(
    `Storage refused access (${messageOf(error).split('\n')[0]}). Sign in with "azd auth login" or "az login" as a ` +
      'user with the Storage Blob Data Contributor role on its containers, from a network that may reach the account. ' +
      "A SAS given with --storage must be the account's: one for a single container is not enough.",
  );
}

/** Runs `use` against the app at `--url`, or against the local one, which is started and stopped as needed. */
export async function withSession(
  where: Whereabouts,
  use: (session: Session) => Promise<void>,
  extra: Partial<LocalOptions> = {},
): Promise<void> {
  const interrupted = interruption().then(() => 'interrupted');
  const local: LocalApp | undefined = where.url ? undefined : await startLocalApp({ ...localOptions(where), ...extra });
  const { url = '', key, storage } = local ?? where;
  const hub = local?.host?.hub;
  const client = new Client(
    url,
    key,
    local
      ? { idle: hub && (() => (hub.runningCount > 0 ? hub.idle() : sleep(LOOK_AGAIN_MS))) }
      : { token: tokenSource(process.env), patienceMs: REMOTE_PATIENCE_MS, tell },
  );
  let blobs: Promise<Blobs> | undefined;
  let undo: (() => Promise<unknown>) | undefined;
  const session: Session = {
    client,
    blobs: () => (blobs ??= storageOf(client, storage, local)),
    onInterrupt(action) {
      undo = action;
    },
  };
  try {
    // Even a refused job has scratch to clear, so the host finishes before it stops.
    const work = use(session)
      .catch(explainAccess)
      .finally(() => local?.finish());
    const lost = local?.lost ?? new Promise(() => undefined);
    const ending = await Promise.race([work, interrupted, lost]);
    if (ending instanceof Error) throw ending;
    if (ending !== 'interrupted') return;
    await Promise.race([undo?.().catch(() => undefined), sleep(UNDO_WITHIN_MS)]);
    throw new Error('Interrupted.');
  } finally {
    await local?.stop();
  }
}
