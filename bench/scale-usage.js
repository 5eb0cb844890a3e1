// What a command costs the workers of a host in this process, step by step. It reads Linux's /proc.
import { readFileSync } from 'node:fs';
import { fanfold } from './local-app.js';

const SAMPLE_MS = 20;
const PROGRESS_MS = 15_000;
const TICKS_IN_SECOND = 100;

/** A process's peak memory and processor time so far. Nothing, if it has just ended. */
export function usageOf(pid) {
  try {
    const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11, 13);
    const peak = Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;
    return { peak, cpu: (Number(user) + Number(system)) / TICKS_IN_SECOND };
  } catch {
    return undefined;
  }
}

/** Runs a command on fresh workers, and samples them. Busy time, summed over workers, is what Azure would bill. */
export async function measured({ host, url }, ...args) {
  const workers = new Map();
  const steps = new Map();
  const start = performance.now();
  let [busySeconds, last] = [0, start];
  const peakSoFar = () => Math.max(0, ...[...workers].map(([pid, seen]) => (usageOf(pid) ?? seen).peak));

  const sampler = setInterval(() => {
    const now = performance.now();
    for (const { pid, activity } of host.pool.busy) {
      const [before = { peak: 0, cpu: 0 }, usage = before] = [workers.get(pid), usageOf(pid)];
      const step = steps.get(activity) ?? { cpu: 0, peak: 0 };
      steps.set(activity, {
        cpu: step.cpu + usage.cpu - before.cpu,
        peak: Math.max(step.peak, usage.peak > before.peak ? usage.peak : 0),
      });
      workers.set(pid, usage);
    }
    busySeconds += (host.pool.busy.length * (now - last)) / 1000;
    last = now;
  }, SAMPLE_MS);
  const teller = setInterval(() => {
    const doing = host.pool.busy.map(({ activity }) => activity).join(', ') || 'no step';
    const cpu = [...workers.values()].reduce((total, usage) => total + usage.cpu, 0);
    const elapsed = ((performance.now() - start) / 1000).toFixed(0);
    console.error(`${elapsed} s: ${doing}; ${cpu.toFixed(0)} processor s, peak ${peakSoFar().toFixed(0)} MB`);
  }, PROGRESS_MS);

  try {
    const { seconds, result } = await fanfold(...args, '--url', url);
    await host.hub.idle();
    return { seconds, busySeconds, peak: peakSoFar(), steps, result };
  } finally {
    for (const timer of [sampler, teller]) clearInterval(timer);
    for (const pid of workers.keys()) if (usageOf(pid)) process.kill(pid, 'SIGKILL');
  }
}
