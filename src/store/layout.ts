import { createHash, randomUUID } from 'node:crypto';
import type { Scoring } from '../documents/scoring.ts';

export const containers = ['pipelines', 'datasets', 'incoming', 'labels', 'models', 'results', 'work'] as const;

/** A training run, a scoring, or the matching of a file of late labels. */
export interface Job {
  kind: 'runs' | 'scorings' | 'labellings';
  pipeline: string;
  id: string;
}

const padded = (number: number): string => String(number).padStart(6, '0');

/** Where everything is stored. Paths start with the container, and those of folders end in "/". */
export const layout = {
  pipeline: (pipeline: string): string => `pipelines/${pipeline}/pipeline.json`,
  schedule: (pipeline: string): string => `pipelines/${pipeline}/schedule.json`,
  announced: (pipeline: string): string => `pipelines/${pipeline}/announced.json`,
  alarms: (pipeline: string): string => `pipelines/${pipeline}/alarms.json`,
  upkeep: (pipeline: string): string => `pipelines/${pipeline}/upkeep.json`,
  checkedPage: (pipeline: string, kind: Job['kind'], page: number | 'receipts'): string =>
    `pipelines/${pipeline}/checked/${kind}-${page}.json`,
  idempotencyKeys: (pipeline: string): string => `pipelines/${pipeline}/keys/`,
  idempotencyKey: (pipeline: string, key: string): string => `${layout.idempotencyKeys(pipeline)}${digest(key)}.json`,
  records: (pipeline: string, kind: Job['kind']): string => `pipelines/${pipeline}/${kind}/`,
  record: ({ pipeline, kind, id }: Job): string => `${layout.records(pipeline, kind)}${id}.json`,
  pending: (pipeline: string, kind: Job['kind'] | 'versions'): string => `pipelines/${pipeline}/pending/${kind}/`,
  removal: (pipeline: string, version: number): string => layout.pending(pipeline, 'versions') + version,
  pendingJob: ({ pipeline, kind, id }: Job, attempt: number): string =>
    `${layout.pending(pipeline, kind)}${id}.${attempt}`,
  receipts: (pipeline: string, kind: Job['kind']): string => `pipelines/${pipeline}/receipts/${kind}/`,
  receipt: ({ pipeline, kind, id }: Job): string => layout.receipts(pipeline, kind) + id,

  // No pipeline's name starts with "_".
  deletions: 'pipelines/_deleting/',
  deletion: (pipeline: string): string => layout.deletions + pipeline,
  retiredNumbers: (pipeline: string): string => `pipelines/_retired/${pipeline}.json`,
  historyPurged: 'pipelines/_history-purged',
  outbox: 'pipelines/_outbox/',
  event: ({ time, id }: { time: string; id: string }): string =>
    `${layout.outbox}${time.replace(/\D/g, '')}-${id}.json`,

  datasets: (pipeline: string): string => `datasets/${pipeline}/`,
  incoming: (pipeline: string): string => `incoming/${pipeline}/`,
  labels: (pipeline: string): string => `labels/${pipeline}/`,
  /** The file that a scoring or a labelling reads, unless it lies in a source. */
  jobFile: ({ pipeline, file }: Pick<Scoring, 'pipeline' | 'file'>): string =>
    `${file.container}/${pipeline}/${file.name}`,

  champion: (pipeline: string): string => `models/${pipeline}/champion.json`,
  versions: (pipeline: string): string => `models/${pipeline}/versions/`,
  version: (pipeline: string, version: number): string => `${layout.versions(pipeline)}${padded(version)}.json`,
  allArtifacts: (pipeline: string): string => `models/${pipeline}/artifacts/`,

  runResults: (pipeline: string, run: string): string => `results/${pipeline}/_runs/${run}/`,
  labellingResults: (pipeline: string, id: string): string => `results/${pipeline}/_labels/${id}/`,
  // A blob's name holds at most 1,024 characters.
  scoringResults: ({ pipeline, file, id }: Scoring): string =>
    `results/${pipeline}/${[...(file.name || file.container)].slice(0, 400).join('').replace(/\/$/, '')}/${id}/`,

  uploads: (pipeline: string): string => `work/${pipeline}/uploads/`,
  allScratch: (pipeline: string, kind: Job['kind']): string => `work/${pipeline}/${kind}/`,
  scratch: ({ pipeline, kind, id }: Job): string => `${layout.allScratch(pipeline, kind)}${id}/`,
};

/** The parts of a version. They lie under its run's id because they are written before it has a number. */
export class Artifacts {
  readonly folder: string;

  constructor({ pipeline, run }: { pipeline: string; run: string }) {
    this.folder = `${layout.allArtifacts(pipeline)}${run}/`;
  }

  model(target: string, model: string): string {
    return `${this.folder}models/${target}/${model}.json`;
  }

  part(name: 'details.json' | 'references.json' | 'promotion.json' | 'report.html' | 'trained.bin' | 'rows/'): string {
    return this.folder + name;
  }
}

/** Where in `work/<pipeline>/` the command line puts a file to score. */
export function uploadName(file: string): string {
  return `uploads/${randomUUID()}/${file}`;
}

/** A file's name as its owner knows it. */
export function ownName({ container, name }: { container: string; name: string }): string {
  return container === 'work' ? name.replace(/^uploads\/[^/]+\//, '') : name;
}

export function partName(index: number): string {
  return `part-${padded(index)}.parquet`;
}

export function digest(...values: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(values)).digest('hex').slice(0, 20);
}

/** Storage lists only in ascending order, so an id counts time down to put the newest job first. */
export function jobId(time: Date, distinction: string): string {
  return `${(36 ** 9 - 1 - time.getTime()).toString(36)}-${distinction}`;
}
