import type { Blobs } from '../store/blobs.ts';
import type { Job } from '../store/layout.ts';

/** Where an orchestration is. `activity` names the step that it waits on, and `total` that step's tasks. */
export interface Position {
  stage: string;
  activity: string;
  total: number;
}

export interface Orchestrations {
  inspect(job: Job): Promise<{ state: 'missing' | 'active' | 'ended'; position?: Position }>;
  /** Starts the job's orchestration, unless it is active. */
  ensure(job: Job): Promise<void>;
}

/** What a step may use of the world. */
export interface App {
  blobs: Blobs;
  orchestrations: Orchestrations;
  log(message: string): void;
  warn(message: string): void;
}
