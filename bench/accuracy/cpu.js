// Counts the CPU time of a command and of every process under it: the storage emulator and the workers too.
import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';

const POLL_MS = 200;
const TICKS_IN_SECOND = 100;

/** Notes the time that a process and those under it have used so far. Only Linux tells. */
function noteTree(pid, seconds) {
  try {
    const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1).split(' ');
    seconds.set(pid, (Number(fields[11]) + Number(fields[12])) / TICKS_IN_SECOND);
    for (const child of readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g) ?? []) {
      noteTree(child, seconds);
    }
  } catch {
    // It has ended.
  }
}

/**
 * Runs Node. The shell's `times` misses a process that its parent did not wait for, and polling misses each one's last
 * moments, so the larger of the two counts.
 */
export async function runCounted(args) {
  const script = '"$@"; status=$?; times >&3; exit $status';
  const child = spawn('sh', ['-c', script, 'sh', process.execPath, ...args], {
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
  });
  const seconds = new Map();
  const poll = setInterval(() => noteTree(child.pid, seconds), POLL_MS);
  const texts = child.stdio.slice(1).map(async (stream) => Buffer.concat(await stream.toArray()).toString());
  const status = await new Promise((resolve, reject) => child.on('exit', resolve).on('error', reject));
  clearInterval(poll);
  const [stdout, stderr, times] = await Promise.all(texts);
  if (status !== 0) throw new Error(stderr.trim().slice(-600) || stdout.trim().slice(-600));
  const waited = [...times.matchAll(/(\d+)m([\d.]+)s/g)].reduce((sum, [, m, s]) => sum + 60 * m + Number(s), 0);
  return {
    stdout,
    cpuSeconds: Math.max(
      waited,
      [...seconds.values()].reduce((sum, each) => sum + each, 0),
    ),
  };
}
