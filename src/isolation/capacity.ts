// How much this instance can run at once.
import { availableParallelism, totalmem } from 'node:os';
import { numberSetting } from '../core/settings.ts';

/** Each task holds its own copy of the rows, so memory limits them before cores do. */
const MOST_DEFAULT_WORKERS = 8;
/** The rest is for the Functions host and its worker. */
const SHARE_FOR_TASKS = 0.75;
/** Node and DuckDB need this much to do anything, even to refuse a run. */
const LEAST_TASK_MB = 512;

const machineMb = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY) / 2 ** 20;
const cores = availableParallelism();

export interface Capacity {
  workers: number;
  /** For all tasks together. */
  instanceMb: number;
  /** The most for one task. */
  taskMb: number;
}

export function capacity(): Capacity {
  const stated = numberSetting('memoryMb');
  const available = numberSetting('instanceMemoryMb') ?? Math.floor(SHARE_FOR_TASKS * machineMb);
  const taskMb = Math.max(LEAST_TASK_MB, stated ?? available);
  const workers = numberSetting('workers') ?? Math.min(cores, MOST_DEFAULT_WORKERS);
  return { workers, instanceMb: Math.max(available, taskMb), taskMb };
}

/** A task's memory while it runs beside others. */
export function sharedMb({ workers, instanceMb, taskMb }: Capacity): number {
  return Math.min(taskMb, Math.max(LEAST_TASK_MB, Math.floor(instanceMb / workers)));
}
