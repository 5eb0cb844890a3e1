import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { InputError } from '../core/errors.ts';
import { counted } from '../core/text.ts';
import { isAlive } from '../isolation/processes.ts';
import { emulatorConnectionString } from '../store/emulator.ts';

export interface Azurite {
  connectionString: string;
  /** Settles when the process ends, with what to tell the user if that was not asked for. */
  exited: Promise<Error>;
  stop(): Promise<void>;
}

/** What the process prints, a line each. `lost` counts the changes that its journal no longer holds. */
export interface Report {
  url?: string;
  lost?: number;
  fault?: { code?: string; message: string };
}

const PREDECESSOR_WAIT_MS = 30_000;

/** The Azurite of a killed host may still be saving. */
async function outlastPredecessor(pidFile: string): Promise<void> {
  for (const deadline = Date.now() + PREDECESSOR_WAIT_MS; Date.now() < deadline; await sleep(50)) {
    const pid = Number(await readFile(pidFile, 'utf8').catch(() => 0));
    if (!pid || !isAlive(pid)) return;
  }
}

function explain(folder: string, port: number, fault?: Report['fault']): Error {
  if (fault?.code === 'EADDRINUSE')
    return new InputError(`Port ${port} is in use. Choose another with --storage-port.`);
  const remedy = 'What was stored is kept, and unfinished jobs go on at the next start.';
  if (fault?.code === 'ENOSPC' || fault?.code === 'EDQUOT') {
    return new Error(`The disk that holds ${folder} is full. Free some space, or move the folder. ${remedy}`);
  }
  return new Error(`The storage emulator stopped unexpectedly${fault ? `: ${fault.message}` : `. ${remedy}`}`);
}

/** Starts Azurite on loopback, with its blobs in `folder`. */
export async function startAzurite(folder: string, port = 0, tell = console.warn): Promise<Azurite> {
  const pidFile = join(folder, 'azurite.pid');
  const refuse = (error: NodeJS.ErrnoException): Promise<never> => Promise.reject(explain(folder, port, error));
  await mkdir(folder, { recursive: true }).catch(refuse);
  await outlastPredecessor(pidFile);
  const script = fileURLToPath(new URL('./azurite-process.js', import.meta.url));
  // Detached, so that a signal to our process group leaves it to serve what we do before we stop.
  const child = fork(script, [folder, String(port), pidFile], {
    detached: true,
    stdio: ['ignore', 'pipe', 'ignore', 'ipc'],
    execArgv: ['--single-threaded-gc'],
  });
  const reports = createInterface(child.stdout as Readable);
  const heard: Report = {};
  const listening = new Promise<void>((resolve) => {
    reports.on('line', (line) => line.startsWith('{') && Object.assign(heard, JSON.parse(line)).url && resolve());
  });
  const exited = Promise.all([once(child, 'exit'), once(reports, 'close')]).then(() =>
    explain(folder, port, heard.fault),
  );

  async function stop(): Promise<void> {
    if (child.connected) child.disconnect();
    await exited;
  }
  await writeFile(pidFile, String(child.pid)).catch((error) => stop().then(() => refuse(error)));
  await Promise.race([listening, exited]);
  if (!heard.url) throw await exited;
  if (heard.lost)
    tell(`${counted(heard.lost, 'change')} to the blobs in ${folder} could not be read back, and may be lost.`);
  return { connectionString: emulatorConnectionString(heard.url), exited, stop };
}
