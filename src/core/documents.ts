// What Fanfold stores and answers with. Stored documents outlive releases: add fields, never change them.
import type { Comparison } from '../evaluate/compare.ts';
import type { Diagnostics } from '../evaluate/diagnostics.ts';
import type { Drift, Reference } from '../evaluate/drift.ts';
import type { Importance } from '../evaluate/importance.ts';
import type { Metrics } from '../evaluate/metrics.ts';
import type { DataProfile } from '../evaluate/profile.ts';
import type { LearningCurve } from '../learn/learner.ts';
import type { Algorithm, MetricName, Params, ScoreFormat, Spec } from '../spec/schema.ts';
import type { InputErrorKind } from './errors.ts';
import type { Feature } from './table.ts';

export interface StoredPipeline {
  spec: Spec;
  updatedAt: string;
  /** When the retraining schedule last changed; no earlier occurrence is due. */
  scheduledAt: string;
}

/** Why a job ended without a result. A `fault` is ours or the platform's; the other kinds are the input's. */
export interface Failure {
  kind: InputErrorKind | 'fault';
  message: string;
}

export interface DataFile {
  /** Under `datasets/<pipeline>/`. */
  name: string;
  role: 'train' | 'test' | 'join';
  etag: string;
  size: number;
}

/** Always: read = rejected + filtered + unsampled + train + test. */
export interface TrainingRows {
  read: number;
  rejected: number;
  filtered: number;
  unsampled: number;
  train: number;
  test: number;
}

export interface RejectCount {
  kind: string;
  cause: string;
  count: number;
  /** The first such row, with its value. */
  example: string;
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

/** The gate's decision on a new version. */
export interface Promotion {
  promoted: boolean;
  /** Whole sentences for people. */
  reason: string;
  /** The champion that the version had to match. */
  champion: number | null;
  /** Absent when there was nothing to compare. `leftOut` counts the test rows that the champion trained on. */
  compared?: { rows: number; leftOut: number; targets: Record<string, Comparison> };
}

export interface ChampionChange {
  /** Makes a repeated write harmless. */
  id: string;
  at: string;
  action: 'promote' | 'rollback';
  by: 'gate' | 'request';
  version: number;
  previous: number | null;
  reason: string;
}

export interface RunSummary
  extends Pick<Version, 'pipeline' | 'run' | 'version' | 'warnings' | 'rows' | 'targets' | 'stages'> {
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

export interface Progress {
  stage: string;
  progress: { done: number; total: number };
}

export type RunStatus = Omit<Run, 'spec' | 'files' | 'registering'> & Partial<Progress>;

export interface ScoringOptions {
  models: 'best' | 'all';
  format: ScoreFormat;
  filter: boolean;
  explain: boolean;
}

export interface Scoring {
  pipeline: string;
  id: string;
  /** `waiting` is for a champion; `superseded` means that the file changed or went before it was scored. */
  state: 'waiting' | 'running' | 'succeeded' | 'failed' | 'superseded';
  trigger: 'blob' | 'request';
  /** `name` is under `<container>/<pipeline>/`. */
  file: { container: string; name: string; etag: string; size: number };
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
  measured?: Record<string, { rows: number; metric: MetricName; test: Metrics; models: Record<string, Metrics> }>;
  drift?: { features: Drift[]; predictions: Drift[] };
  /** Blob paths, container first. */
  outputs?: { summary: string; scores?: string; rejects?: string };
}

export interface VersionBrief extends Pick<Version, 'version' | 'run' | 'createdAt' | 'rows'> {
  targets: Record<string, { best: string; metric: MetricName; test: number | null }>;
}

/** The index page's content; lists are newest first. */
export interface Overview {
  pipelines: {
    name: string;
    schedule?: string;
    champion: number | null;
    versions: VersionBrief[];
    /** Runs in progress, and the latest finished ones. */
    runs: RunStatus[];
    scorings: Scoring[];
  }[];
}
