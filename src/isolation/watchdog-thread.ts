// A child's second thread. A fit or a DuckDB call never yields, so only another thread can notice that the process has
// passed a limit or lost its parent.
import { writeSync } from 'node:fs';
import { workerData } from 'node:worker_threads';
import type { Limit } from '../core/errors.ts';
import { cpuMs, heldMb, slots } from './gauges.ts';
import { EXCEEDED } from './messages.ts';
import { isAlive } from './processes.ts';

const LOOK_EVERY_MS = 40;
const { limits, parent } = workerData as { limits: Int32Array; parent: number };

function passedLimit(): Limit | undefined {
  const passed = (slot: number, measured: number): boolean => {
    const limit = Atomics.load(limits, slot);
    return limit > 0 && measured > limit;
  };
  const held = heldMb();
  if (passed(slots.sqlMemoryMb, held)) return 'sql-memory';
  if (passed(slots.memoryMb, held)) return 'memory';
  return passed(slots.sqlCpuCentiseconds, cpuMs() / 10) ? 'sql-time' : undefined;
}

for (;;) {
  // Sleeps until there is a task, and then from one look to the next.
  const cap = Atomics.load(limits, slots.memoryMb);
  Atomics.wait(limits, slots.memoryMb, cap, cap === 0 ? undefined : LOOK_EVERY_MS);
  const limit = passedLimit();
  // Windows goes on naming a dead parent, and elsewhere one that nobody has reaped looks alive.
  if (!limit && process.ppid === parent && isAlive(parent)) continue;
  try {
    if (limit) writeSync(2, `\n${EXCEEDED}${limit}\n`);
  } finally {
    process.kill(process.pid, 'SIGKILL');
  }
}
