import type { MetricName } from '../spec/target.ts';
import type { ChampionHistory } from './champion.ts';
import type { Labelling } from './labels.ts';

/** Some scorings by one version. Like all of the history, it holds nothing from a row. */
export interface Activity {
  at: string;
  /** Null for scorings that failed before they had one. */
  version: number | null;
  scorings: number;
  failed: number;
  read: number;
  rejected: number;
  /** The scorings in which a feature or a prediction drifted. */
  drifted: number;
  /** The feature with the greatest PSI beyond chance, where files were large enough to tell. */
  mostMoved?: { name: string; psi: number };
}

/** A target's metric on rows that were scored at about one time. */
export interface Performance {
  at: string;
  version: number;
  target: string;
  metric: MetricName;
  value: number;
  rows: number;
  /** Only for a scored file that had its own labels: whether it was worse than the test beyond noise. */
  fell?: boolean;
}

export interface History {
  activity: Activity[];
  performance: Performance[];
}

/** What a pipeline's page shows. Points are oldest first. */
export interface Monitoring extends History, ChampionHistory {
  pipeline: string;
  hasKey: boolean;
  /** What each version in the history measured in its own test. */
  tested: { version: number; target: string; metric: MetricName; value: number | null }[];
  /** The latest, newest first. */
  labellings: Labelling[];
  /** The champion's targets whose latest measurement was a fall. */
  warnings: string[];
}
