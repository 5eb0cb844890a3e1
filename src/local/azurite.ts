import { fork } from 'node:child_process';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { InputError } from '../core/errors.ts';
import { isAlive } from '../isolation/processes.ts';
import { emulatorConnectionString } from '../store/emulator.ts';

export interface Azurite {
  connectionString: string;
  /** Settles when the process ends, for whatever reason. */
  exited: Promise<unknown>;
  stop(): Promise<void>;
}

const PREDECESSOR_WAIT_MS = 30_000;

/** The Azurite of a killed host may still be saving. */
async function outlastPredecessor(pidFile: string): Promise<void> {
  for (const deadline = Date.now() + PREDECESSOR_WAIT_MS; Date.now() < deadline; await sleep(50)) {
    const pid = Number(await readFile(pidFile, 'utf8').catch(() => 0));
    if (!pid || !isAlive(pid)) return;
  }
}

/** Starts Azurite on loopback, with its blobs in `folder`. */
export async function startAzurite(folder: string, port = 0): Promise<Azurite> {
  const pidFile = join(folder, 'azurite.pid');
  await mkdir(folder, { recursive: true });
  await outlastPredecessor(pidFile);
  const flags = ['--blobHost', '127.0.0.1', '--blobPort', String(port), '--location', folder];
  const quiet = ['--disableTelemetry', '--skipApiVersionCheck', '--disableProductStyleUrl', '--silent'];
  const script = fileURLToPath(new URL('./azurite-process.js', import.meta.url));
  // Detached, so that a signal to our process group cannot end it in the middle of a write.
  const child = fork(script, [pidFile, ...flags, ...quiet], { detached: true, silent: true, execArgv: [] });
  const exited = new Promise((resolve) => child.once('exit', resolve));

  const listening = new Promise<string>((resolve, reject) => {
    let output = '';
    const collect = (chunk: Buffer): void => {
      output = (output + chunk).slice(-2000);
      const address = /listens on (http:\S+)\s/.exec(output);
      if (address) resolve(address[1]);
    };
    child.stdout?.on('data', collect);
    child.stderr?.on('data', collect);
    child.once('close', () => {
      const taken = new InputError(`Port ${port} is in use. Choose another with --storage-port.`);
      reject(output.includes('EADDRINUSE') ? taken : new Error(`Azurite did not start in ${folder}: ${output.trim()}`));
    });
  });
  const [url] = await Promise.all([listening, writeFile(pidFile, String(child.pid))]);

  async function stop(): Promise<void> {
    if (child.connected) child.disconnect();
    await exited;
  }
  return { connectionString: emulatorConnectionString(url), exited, stop };
}
