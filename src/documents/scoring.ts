import type { Drift } from '../drift/drift.ts';
import type { Metrics } from '../metrics/metrics.ts';
import type { ScoreFormat } from '../spec/scoring.ts';
import type { MetricName } from '../spec/target.ts';
import type { Pin } from './data-file.ts';
import type { Failure, RejectCount } from './job.ts';

export interface ScoringOptions {
  models: 'best' | 'all';
  format: ScoreFormat;
  filter: boolean;
  explain: boolean;
  key?: string[];
}

export interface Scoring {
  pipeline: string;
  id: string;
  /** `waiting` is for a champion; `superseded` means that the file changed or went before it was scored. */
  state: 'waiting' | 'running' | 'succeeded' | 'failed' | 'superseded';
  trigger: 'blob' | 'request';
  /** `name` is under `<container>/<pipeline>/`, or in the `source`. It may be that of a folder or a Delta table. */
  file: Pin & { container: string; source?: string };
  startedAt: string;
  finishedAt?: string;
  attempts: number;
  version?: number;
  options?: ScoringOptions;
  /** Why there are no scores, in any state but `running` and `succeeded`. */
  error?: Failure;
  /** Always: read = scored + rejected. */
  rows?: { read: number; scored: number; rejected: number };
  rejects?: RejectCount[];
  warnings?: string[];
  /** Of each labelled target's best model; null when the file has no labels. */
  metrics?: Record<string, Metrics> | null;
  /** For each labelled target: the rows measured, the version's own test metrics, and every model that scored. */
  measured?: Record<
    string,
    { rows: number; metric: MetricName; test: Metrics; models: Record<string, Metrics>; fell?: boolean }
  >;
  drift?: { features: Drift[]; predictions: Drift[] };
  /** Blob paths, container first. */
  outputs?: { summary: string; scores?: string; rejects?: string };
}
