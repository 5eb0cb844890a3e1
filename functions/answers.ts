// What each route answers with. Handlers are held to these types, and the build makes openapi.json's schemas of them.
import type { ChampionHistory, VersionComparison } from '../src/documents/champion.ts';
import type { Monitoring } from '../src/documents/history.ts';
import type { Progress } from '../src/documents/job.ts';
import type { Labelling } from '../src/documents/labels.ts';
import type { RunStatus } from '../src/documents/run.ts';
import type { Scoring } from '../src/documents/scoring.ts';
import type { Metrics as MetricValues } from '../src/metrics/metrics.ts';
import type { Spec } from '../src/spec/schema.ts';
import type { SourceCheck } from '../src/steps/check-sources.ts';
import type { queryVersion } from '../src/steps/query.ts';
import type { describeVersion } from '../src/steps/reports.ts';
import type { Predictions } from '../src/steps/score/predictor.ts';
import type { retryFailed } from '../src/steps/upkeep/retry.ts';
import type { listVersions } from '../src/store/versions.ts';

type Result<F extends (...args: never[]) => unknown> = Awaited<ReturnType<F>>;

interface Paged {
  /** The `after` for the next page, or null on the last. */
  next: string | null;
}

// A type that is exported here has this name in openapi.json; so has any interface that an answer holds.
export type Pipeline = Spec;
export type Metrics = MetricValues;
export type Version = Result<typeof describeVersion>;
export type ScoringStatus = Scoring & Partial<Progress>;
export type ScoringBrief = Omit<Scoring, 'drift'>;

export interface RunBrief extends Omit<RunStatus, 'summary'> {
  version?: number;
  promoted?: boolean;
}

export interface Answers {
  health: { status: 'ok' };
  openApi: object;
  getStorage: { url: string };
  checkSources: { sources: SourceCheck[] };

  listPipelines: Paged & { pipelines: { name: string }[] };
  getPipeline: Pipeline;
  putPipeline: Pipeline;
  deletePipeline: { pipeline: string; deleted: boolean };

  startRun: RunStatus;
  listRuns: Paged & { runs: RunBrief[] };
  getRun: RunStatus;
  cancelRun: RunStatus;

  startScoring: ScoringStatus;
  listScorings: Paged & { scorings: ScoringBrief[] };
  getScoring: ScoringStatus;
  retryScoring: ScoringStatus;
  retryScorings: Result<typeof retryFailed>;
  predict: Predictions;
  query: Result<typeof queryVersion>;

  listVersions: Paged & { champion: number | null; versions: Result<typeof listVersions>['items'] };
  getVersion: Version;
  deleteVersion: { pipeline: string; version: number; deleted: boolean };

  getChampion: ChampionHistory;
  putChampion: ChampionHistory;
  rollback: ChampionHistory;
  compare: VersionComparison;

  startLabelling: Labelling;
  listLabellings: Paged & { labellings: Labelling[] };
  getLabelling: Labelling;
  getHistory: Monitoring;
}
