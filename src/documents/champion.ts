import type { Comparison } from '../gate/compare.ts';
import type { Skill } from '../gate/skill.ts';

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
  /** Absent when there was nothing to compare. `leftOut` counts the test rows that the champion trained on. */
  compared?: { rows: number; leftOut: number; targets: Record<string, Comparison> };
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
