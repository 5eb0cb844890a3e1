import type { Blobs } from '../store/blobs.ts';
import type { Job } from '../store/layout.ts';

/** Where an orchestration is. `activity` names the step that it waits on, and `total` that step's tasks. */
export interface Position {
  stage: string;
  activity: string;
  total: number;
  round?: number;
}

export interface Orchestrations {
  inspect(job: Job): Promise<{ state: 'missing' | 'active' | 'ended'; terminated?: boolean; position?: Position }>;
  /** Starts the job's orchestration, unless it is active. */
  ensure(job: Job): Promise<void>;
  /** Removes the history of the ended orchestrations, one pipeline's or all, that were started before a time. */
  purge(which: { before: Date; pipeline?: string }): Promise<void>;
}

/** Each kind of work waits only behind its own kind. */
export type Queue = 'tasks' | 'files' | 'requests' | 'queries';

/** A step to run in a child process. Its input and reply are copied there and back. */
export interface Isolated {
  step: string;
  input: unknown;
  queue: Queue;
  /** Whose work it is. Groups take turns. */
  group: string;
  /** Past this time, or past its memory, it is stopped with a LimitError. */
  seconds: number;
  signal?: AbortSignal;
}

/** Processor time, and memory beyond what the process already holds. */
export interface SqlAllowance {
  seconds: number;
  memoryMb: number;
}

/** What a step may use of the world. */
export interface App {
  blobs: Blobs;
  orchestrations: Orchestrations;
  log(message: string): void;
  warn(message: string): void;
  /** In a child process already, this just runs the step. */
  isolate(work: Isolated): Promise<unknown>;
  /** Holds users' SQL on a few rows to tighter limits than the step's. Only a child process can. */
  capSql<T>(allowance: SqlAllowance, work: () => Promise<T>): Promise<T>;
  /** Says what the user should change if the rest of this step runs out of time or memory. */
  adviseOnLimit(remedy: string): void;
}
