// Runs one side of a comparison and times it.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';

export const root = join(import.meta.dirname, '..');

function timed(work) {
  const start = performance.now();
  const result = work();
  return { seconds: (performance.now() - start) / 1000, result };
}

/** In CPU seconds, which count the threads that compile and collect garbage too. */
export function cpuTimed(work) {
  const start = process.cpuUsage();
  const result = work();
  const { user, system } = process.cpuUsage(start);
  return { seconds: (user + system) / 1e6, result };
}

function runJson(command, args, env = {}) {
  const options = { encoding: 'utf8', maxBuffer: 2 ** 28, env: { ...process.env, ...env } };
  const { status, stdout, stderr, error } = spawnSync(command, args, options);
  if (status !== 0) throw new Error(`${command} ${args[0]} failed: ${error?.message ?? stderr.trim().slice(-1500)}`);
  return JSON.parse(stdout);
}

/** The built command, timed from its start to its exit. */
export function runFanfold(args) {
  return timed(() => runJson(process.execPath, [join(root, 'dist/src/cli/main.js'), ...args, '--json']));
}

/** What a script here prints, from a process of its own. */
export function runScript(name) {
  return runJson(process.execPath, [join(root, 'bench', name)]);
}

/** The first Python that has the most peers, with its version and theirs. */
export function findPython() {
  const commands = process.env.PYTHON ? [process.env.PYTHON] : ['/usr/bin/python3', 'python3'];
  const found = commands.map((command) => {
    const { status, stdout } = spawnSync(command, ['-B', join(root, 'bench/peers/versions.py')], { encoding: 'utf8' });
    return { command, versions: status === 0 ? JSON.parse(stdout) : {} };
  });
  return found.sort((a, b) => Object.keys(b.versions).length - Object.keys(a.versions).length)[0];
}

/** One of the scripts in peers/, timed from its start to its exit. Its libraries get one thread unless it says more. */
export function runPeer({ python, folder }, script, job) {
  const env = { OMP_NUM_THREADS: '1', OPENBLAS_NUM_THREADS: '1', MKL_NUM_THREADS: '1', PYTHONDONTWRITEBYTECODE: '1' };
  const args = [join(root, 'bench/peers', script), JSON.stringify({ folder, ...job })];
  return timed(() => runJson(python.command, args, env));
}
