import type { Comparison } from '../gate/compare.ts';
import type { Skill } from '../gate/skill.ts';
import type { Metrics } from '../metrics/metrics.ts';
import type { MetricName } from '../spec/target.ts';

/** The gate's decision on a new version. */
export interface Promotion {
  promoted: boolean;
  /** Whole sentences for people. */
  reason: string;
  /** Only under `promote.mode: manual`: what the gate would have done. */
  advice?: 'promote' | 'hold';
  warnings?: string[];
  /** The champion that the version had to match. */
  champion: number | null;
  /**
   * Absent when there was nothing to compare. `leftOut` counts the test rows that the champion trained on.
   * `sampleOf` is how many test rows there are, where one task could hold only a sample of them.
   */
  compared?: { rows: number; leftOut: number; sampleOf?: number; targets: Record<string, Comparison> };
  /** The files whose rows are predicted far worse than the others', worst first. */
  suspectFiles?: string[];
  /** By target: what the version had in its test, for later versions to be held to. */
  skill?: Record<string, Skill[]>;
}

export interface ChampionChange {
  /** Makes a repeated write harmless. */
  id: string;
  at: string;
  action: 'promote' | 'rollback';
  by: 'gate' | 'request';
  /** Who made the request, where the app has sign-in. */
  who?: string;
  version: number;
  previous: number | null;
  reason: string;
}

export interface ChampionHistory {
  champion: number | null;
  /** Oldest first. */
  history: ChampionChange[];
}

export interface ComparedTarget {
  metric: MetricName;
  rows: number;
  /** By version. */
  metrics: Record<string, Metrics>;
  /** The difference in `metric` that chance could explain; null on too few rows. */
  margin: number | null;
  /** The version that is better by the gate's comparison, if one is. */
  better: number | null;
}

/** Two versions on the same rows. */
export interface VersionComparison {
  pipeline: string;
  versions: [number, number];
  /** Absent when the rows came from files that were given. */
  testRowsOf?: number;
  /** Always: read = compared + leftOut + rejected. `leftOut` counts the rows that either version trained on. */
  rows: { read: number; compared: number; leftOut: number; rejected: number };
  targets: Record<string, ComparedTarget>;
  warnings: string[];
}
