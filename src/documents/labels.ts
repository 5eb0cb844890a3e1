import type { Metrics } from '../metrics/metrics.ts';
import type { MetricName } from '../spec/target.ts';
import type { Failure } from './job.ts';

/** How one version's predictions of one target fared against a file's labels. */
export interface Measurement {
  version: number;
  target: string;
  rows: number;
  metric: MetricName;
  metrics: Metrics;
  /** The metric on the version's test rows. */
  tested: number | null;
  /** Present if it is worse than that beyond noise. A small file is judged together with the labels before it. */
  fall?: Fall;
}

export interface Fall {
  expected: number;
  actual: number;
  rows: number;
}

/** The matching of one file of labels with what was predicted. */
export interface Labelling {
  pipeline: string;
  id: string;
  /** `superseded` means that the file changed or went before it was read. */
  state: 'running' | 'succeeded' | 'failed' | 'superseded';
  trigger: 'blob' | 'request';
  /** `name` is under `<container>/<pipeline>/`. */
  file: { container: string; name: string; etag: string; size: number };
  /** When the file was written. Of two labels for one prediction, the later stands. */
  sentAt: string;
  startedAt: string;
  finishedAt?: string;
  attempts: number;
  error?: Failure;
  /** Always: read = matched + unmatched. */
  rows?: { read: number; matched: number; unmatched: number };
  /** By target, over the matched rows of every version; null when none could be measured. */
  metrics?: Record<string, Metrics> | null;
  measured?: Measurement[];
  warnings?: string[];
  /** A blob's path, container first. */
  outputs?: { summary: string };
}
