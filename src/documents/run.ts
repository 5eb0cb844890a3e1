import type { Spec } from '../spec/schema.ts';
import type { Promotion } from './champion.ts';
import type { DataFile } from './data-file.ts';
import type { Failure, Progress } from './job.ts';
import type { Version } from './version.ts';

export interface RunSummary
  extends Pick<
    Version,
    | 'pipeline'
    | 'run'
    | 'version'
    | 'warnings'
    | 'rows'
    | 'tables'
    | 'parts'
    | 'sample'
    | 'window'
    | 'targets'
    | 'stages'
  > {
  promoted: boolean;
  gate: Promotion;
  /** Blobs that the run left in `results`. */
  outputs: { rejects?: string; train?: string; test?: string };
}

export interface Run {
  pipeline: string;
  run: string;
  state: 'running' | 'succeeded' | 'failed' | 'cancelled';
  trigger: 'request' | 'timer';
  startedAt: string;
  finishedAt?: string;
  spec: Spec;
  files: DataFile[];
  /** The first free version number when registering began. Once it is set, the run cannot be cancelled. */
  registering?: number;
  error?: Failure;
  summary?: RunSummary;
}

export type RunStatus = Omit<Run, 'spec' | 'files' | 'registering'> & Partial<Progress>;
