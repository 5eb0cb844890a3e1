import pMap from 'p-map';
import { InputError, traceOf } from '../core/errors.ts';
import { setting } from '../core/settings.ts';
import type { Overview } from '../documents/pipeline.ts';
import { readChampion } from '../store/champion.ts';
import { listJobs, type Page } from '../store/jobs.ts';
import { layout, ownName } from '../store/layout.ts';
import { findPipeline, pipelineFolders } from '../store/pipelines.ts';
import { listVersions } from '../store/versions.ts';
import type { App } from './app.ts';
import { runStatus } from './runs.ts';

const recent = { limit: 10 };
const EVENTS_COUNTED = 100;

async function overviewOf(app: App, name: string): Promise<Overview['pipelines'][number]> {
  const { blobs } = app;
  const troubles: string[] = [];
  function report(error: unknown): undefined {
    if (!(error instanceof InputError)) app.warn(`pipeline=${name} cannot be shown: ${traceOf(error)}`);
    troubles.push(
      error instanceof InputError ? error.message : "Some of it cannot be read. The app's log has the cause.",
    );
  }
  async function itemsOf<T>(listing: Promise<Page<T>>): Promise<T[]> {
    const page = await listing.catch(report);
    troubles.push(...(page?.unreadable ?? []));
    return page?.items ?? [];
  }
  const [pipeline, standing, versions, runs, scorings] = await Promise.all([
    findPipeline(blobs, name).catch(report),
    readChampion(blobs, name).catch(report),
    itemsOf(listVersions(blobs, name, recent)),
    itemsOf(listJobs(blobs, name, 'runs', recent)),
    itemsOf(listJobs(blobs, name, 'scorings', recent)),
  ]);
  const champion = standing?.champion ?? null;
  if (champion !== null && !versions.some(({ version }) => version === champion)) {
    const older = await itemsOf(listVersions(blobs, name, { limit: 1, after: String(champion + 1) }));
    versions.push(...older.filter(({ version }) => version === champion));
  }
  return {
    name,
    schedule: pipeline?.spec.retrain?.schedule,
    champion,
    versions,
    runs: await Promise.all(runs.map((run) => runStatus(app, run))),
    scorings: scorings.map((scoring) => ({
      ...scoring,
      file: scoring.file && { ...scoring.file, name: ownName(scoring.file) },
    })),
    troubles: [...new Set(troubles)],
  };
}

async function undeliveredEvents({ blobs }: App): Promise<Overview['undelivered']> {
  const { blobs: waiting, next } = await blobs.page(layout.outbox, { size: EVENTS_COUNTED });
  return waiting[0] && { count: waiting.length, more: next !== undefined, since: waiting[0].modified.toISOString() };
}

export async function overview(app: App): Promise<Overview> {
  return {
    pipelines: await pMap(await pipelineFolders(app.blobs), (name) => overviewOf(app, name), { concurrency: 2 }),
    undelivered: setting('webhook') ? await undeliveredEvents(app) : undefined,
  };
}
