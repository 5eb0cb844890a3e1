import type { Feature } from '../core/table.ts';
import type { Learned } from '../data/findings.ts';
import type { Reference } from '../drift/drift.ts';
import type { LearningCurve } from '../learn/learner.ts';
import type { Diagnostics } from '../metrics/diagnostics.ts';
import type { Importance } from '../metrics/importance.ts';
import type { Metrics } from '../metrics/metrics.ts';
import type { Description } from '../model/kind.ts';
import type { RegressionLossName } from '../model/losses.ts';
import type { DataProfile } from '../profile/profile.ts';
import type { Algorithm } from '../spec/algorithms.ts';
import type { Spec } from '../spec/schema.ts';
import type { MetricName, Params } from '../spec/target.ts';
import type { Side } from '../split/split.ts';
import type { DataFile, TableVersion } from './data-file.ts';
import type { RejectCount } from './job.ts';

/** Always: read = rejected + filtered + unsampled + outsideWindow + train + test. */
export interface TrainingRows {
  read: number;
  rejected: number;
  filtered: number;
  unsampled: number;
  /** Only under `data.window`. */
  outsideWindow?: number;
  train: number;
  test: number;
}

export interface CandidateResult {
  params: Params;
  /** The target's metric over the folds whose labels define it, which are the same for every candidate. */
  mean: number | null;
  folds: (number | null)[];
  warnings?: string[];
  error?: string;
}

export interface ModelResult {
  algorithm: Algorithm | 'blend';
  /** The chosen candidate, as the pipeline file gives it. */
  params: Params;
  /** The same, with every default filled in. */
  settings: Params;
  /** The chosen candidate's `mean`. */
  cvMean: number | null;
  fitSeconds: number;
  cv: CandidateResult[];
  test: Metrics;
  /** A row is called positive above this probability. Absent where the target states none: then it is 0.5. */
  threshold?: number;
  /** Of a blend: each member's share, by name. */
  weights?: Record<string, number>;
  /** Of a model that could not learn from every part: how many rows it had. */
  rowsLearned?: number;
}

export interface IntervalResult {
  /** As asked for. */
  coverage: number;
  /** The share of the test rows that lie within their bounds. */
  testCoverage: number | null;
  meanWidth: number | null;
}

export interface Classes {
  /** With two classes, the second is the positive one. */
  names: string[];
  /** The first name stands for every label but the positive one. */
  oneVsRest: boolean;
}

export interface TargetResult {
  task: 'classification' | 'regression';
  /** Where the target states one. */
  loss?: RegressionLossName;
  metric: MetricName;
  classes?: Classes;
  best: string;
  /** The answer of a model that reads no feature: the training rows' mean, quantile or class shares. */
  baselineOutput?: number[];
  /** Test metrics of always giving that answer. */
  baseline: Metrics;
  models: Record<string, ModelResult>;
  /** Models of which no candidate could be fitted, and why. */
  failed: Record<string, string>;
  /** Of the best model. */
  interval?: IntervalResult;
  /** The best model went on to learn the test rows. Its figures are those of `measuredModel`, which did not. */
  refitted?: boolean;
}

// A model's own name cannot start with "_".
export const MEASURED_MODEL = '_measured';
export const INTERVAL_MODEL = '_interval';

/** The stored name of the best model as it was measured, before it could learn any test row. */
export function measuredModel({ best, refitted }: Pick<TargetResult, 'best' | 'refitted'>): string {
  return refitted ? MEASURED_MODEL : best;
}

/** The stretch of a timestamp that a run kept: its first and last wall times. */
export interface TimeWindow {
  by: string;
  from: number;
  to: number;
}

export interface StageTime {
  stage: string;
  seconds: number;
}

export interface Version {
  pipeline: string;
  version: number;
  run: string;
  createdAt: string;
  spec: Spec;
  files: DataFile[];
  /** The Delta tables among them. */
  tables?: TableVersion[];
  features: Feature[];
  /** The ways of writing numbers and dates that the training files showed, where the spec states none. */
  formats: { column: string; format: string }[];
  /** What the training files showed of their columns, by which later files are read alike. */
  learned?: Learned;
  /** Under `split.by`, rows from this wall time on were held out. */
  cutoff?: number;
  window?: TimeWindow;
  rows: TrainingRows;
  /** How many parts the training rows were divided into. Format 1 has none, and means 1. */
  parts?: number;
  /** Where a side has several parts, the rows of the first, on which settings were chosen and charts drawn. */
  sample?: Record<Side, number>;
  /** How many files of fingerprints each side has. Format 1 has one, of the training rows. */
  fingerprintFiles?: Record<Side, number>;
  warnings: string[];
  targets: Record<string, TargetResult>;
  stages: StageTime[];
}

export interface ModelDetails extends Description {
  diagnostics: Diagnostics;
  curve?: LearningCurve;
}

export interface TargetDetails {
  /** Of the best model, on test rows. */
  importance: Importance[];
  models: Record<string, ModelDetails>;
}

/** What only the report needs. */
export interface VersionDetails {
  profile: DataProfile;
  /** A row that fails several rules counts under each. */
  rules: { rule: string; failed: number }[];
  rejects: RejectCount[];
  targets: Record<string, TargetDetails>;
}

/** What scored files are compared with: features on training rows, and each target's predictions on test rows. */
export interface DriftReferences {
  features: Record<string, Reference>;
  predictions: Record<string, Reference>;
}

export interface VersionBrief extends Pick<Version, 'version' | 'run' | 'createdAt' | 'rows'> {
  targets: Record<string, { best: string; metric: MetricName; test: number | null }>;
}
