import type { Feature } from '../core/table.ts';
import type { Reference } from '../drift/drift.ts';
import type { LearningCurve } from '../learn/learner.ts';
import type { Diagnostics } from '../metrics/diagnostics.ts';
import type { Importance } from '../metrics/importance.ts';
import type { Metrics } from '../metrics/metrics.ts';
import type { DataProfile } from '../profile/profile.ts';
import type { Algorithm } from '../spec/algorithms.ts';
import type { Spec } from '../spec/schema.ts';
import type { MetricName, Params } from '../spec/target.ts';
import type { DataFile } from './data-file.ts';
import type { RejectCount } from './job.ts';

/** Always: read = rejected + filtered + unsampled + train + test. */
export interface TrainingRows {
  read: number;
  rejected: number;
  filtered: number;
  unsampled: number;
  train: number;
  test: number;
}

export interface CandidateResult {
  params: Params;
  /** The target's metric over the folds in which it is defined. */
  mean: number | null;
  folds: (number | null)[];
  warnings?: string[];
  error?: string;
}

export interface ModelResult {
  algorithm: Algorithm;
  /** The chosen candidate, as the pipeline file gives it. */
  params: Params;
  /** The same, with every default filled in. */
  settings: Params;
  /** The chosen candidate's `mean`. */
  cvMean: number | null;
  fitSeconds: number;
  cv: CandidateResult[];
  test: Metrics;
}

export interface Classes {
  /** With two classes, the second is the positive one. */
  names: string[];
  /** The first name stands for every label but the positive one. */
  oneVsRest: boolean;
}

export interface TargetResult {
  task: 'classification' | 'regression';
  metric: MetricName;
  classes?: Classes;
  best: string;
  /** Test metrics of always answering with the training mean or class shares. */
  baseline: Metrics;
  models: Record<string, ModelResult>;
  /** Models of which no candidate could be fitted, and why. */
  failed: Record<string, string>;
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
  features: Feature[];
  /** The ways of writing numbers and dates that the training files showed, where the spec states none. */
  formats: { column: string; format: string }[];
  /** Under `split.by`, rows from this wall time on were held out. */
  cutoff?: number;
  rows: TrainingRows;
  warnings: string[];
  targets: Record<string, TargetResult>;
  stages: StageTime[];
}

export interface ModelDetails {
  diagnostics: Diagnostics;
  /** Linear models: one for each output, in original units. */
  coefficients?: { intercept: number; coefficients: Record<string, number> }[];
  /** Tree models: the first levels of the first tree. */
  tree?: string;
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
