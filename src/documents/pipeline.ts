import type { Spec } from '../spec/schema.ts';
import type { RunStatus } from './run.ts';
import type { Scoring } from './scoring.ts';
import type { VersionBrief } from './version.ts';

export interface StoredPipeline {
  spec: Spec;
  updatedAt: string;
  /** When the retraining schedule last changed; no earlier occurrence is due. */
  scheduledAt: string;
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
    /** Why some of it could not be read. */
    troubles?: string[];
  }[];
  /** The events that the webhook has yet to take. `more` if they were not all counted. */
  undelivered?: { count: number; more: boolean; since: string };
}
