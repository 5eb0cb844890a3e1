import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll } from 'vitest';

const main = resolve(import.meta.dirname, '../../dist/src/cli/main.js');

/** A temporary folder that is removed after the suite. Call it outside any test. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'fanfold-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  const path = (name) => join(folder, name);
  const write = (name, content) => {
    writeFileSync(
      path(name),
      typeof content === 'string' || content instanceof Uint8Array ? content : JSON.stringify(content),
    );
    return path(name);
  };
  return { folder, path, write };
}

/** Starts the built command. `ended` gives its exit status and all that it printed. */
export function startCommand(args, options = {}) {
  const child = spawn(process.execPath, [main, ...args], { ...options, env: { ...process.env, ...options.env } });
  const printed = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      printed[name] += text;
    });
  }
  const ended = once(child, 'close').then(([status]) => ({ status, ...printed }));
  return { child, printed, ended };
}

export const runCommand = (args, options) => startCommand(args, options).ended;

/** The JSON answer of a command that must succeed. */
export async function fanfold(args, options) {
  const { status, stdout, stderr } = await runCommand([...args, '--json'], options);
  if (status !== 0) throw new Error(`fanfold ${args.join(' ')} ended with ${status}:\n${stderr}`);
  return JSON.parse(stdout);
}

/** Polls until `look` gives something. */
export async function until(look, what = look.toString(), pauseMs = 50) {
  for (const deadline = Date.now() + 100_000; Date.now() < deadline; ) {
    const found = await look();
    if (found) return found;
    await new Promise((wake) => setTimeout(wake, pauseMs));
  }
  throw new Error(`Gave up waiting for ${what}`);
}

/** Starts `fanfold serve` on a free port, and gives its `url` and its `storage` connection string. */
export async function serve(home, args = [], options = {}) {
  const running = startCommand(['serve', '--home', home, '--port', '0', '--json', ...args], options);
  await until(() => running.printed.stdout.endsWith('}\n') || running.child.exitCode !== null);
  const address = JSON.parse(running.printed.stdout || '{}');
  if (!address.url) throw new Error(running.printed.stderr);
  const stop = () => {
    running.child.kill('SIGINT');
    return running.ended;
  };
  return { ...running, ...address, stop };
}
