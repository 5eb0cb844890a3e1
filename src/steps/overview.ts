import pMap from 'p-map';
import type { Overview } from '../documents/pipeline.ts';
import { readReign } from '../store/champion.ts';
import { listJobs } from '../store/jobs.ts';
import { findPipeline, pipelineFolders } from '../store/pipelines.ts';
import { listVersions } from '../store/versions.ts';
import type { App } from './app.ts';
import { runStatus } from './runs.ts';

const recent = { limit: 10 };

async function overviewOf(app: App, name: string): Promise<Overview['pipelines'][number]> {
  const { blobs } = app;
  const [pipeline, { champion }, versions, runs, scorings] = await Promise.all([
    findPipeline(blobs, name),
    readReign(blobs, name),
    listVersions(blobs, name, recent),
    listJobs(blobs, name, 'runs', recent),
    listJobs(blobs, name, 'scorings', recent),
  ]);
  const championIsOlder = champion !== null && !versions.items.some(({ version }) => version === champion);
  const older = championIsOlder
    ? (await listVersions(blobs, name, { limit: 1, after: String(champion + 1) })).items
    : [];
  return {
    name,
    schedule: pipeline?.spec.retrain?.schedule,
    champion,
    versions: [...versions.items, ...older],
    runs: await Promise.all(runs.items.map((run) => runStatus(app, run))),
    scorings: scorings.items,
  };
}

export async function overview(app: App): Promise<Overview> {
  return {
    pipelines: await pMap(await pipelineFolders(app.blobs), (name) => overviewOf(app, name), { concurrency: 2 }),
  };
}
