// Deleting a pipeline starts with a marker, which stays until nothing is left and no job can write any more.
// While it is there, `recover` goes on with the deletion, and the name cannot be used again.
import { setTimeout as sleep } from 'node:timers/promises';
import pMap from 'p-map';
import { InputError } from '../../core/errors.ts';
import { type BlobInfo, type Blobs, isFolder, PARALLEL_REQUESTS } from '../../store/blobs.ts';
import { findNote } from '../../store/documents.ts';
import { allJobs, isUnfinished, type ListedJob } from '../../store/jobs.ts';
import { containers, layout } from '../../store/layout.ts';
import { clearPending, listPending, markPending } from '../../store/pending.ts';
import { retireNumbers, versionNumbers } from '../../store/versions.ts';
import type { App } from '../app.ts';
import { kindsOfJob } from './kinds.ts';

const BLOBS_AT_A_TIME = 1000;
const LOOK_EVERY_MS = 300;
/** A task notices within a second or so that its record has gone. */
const WAIT_FOR_JOBS_MS = 5000;
/** A small file is scored without an orchestration, within this time. */
const IN_TRIGGER_MS = 60_000;
/** What users upload after the deletion began is for the next pipeline of this name. */
const uploaded = /^(datasets|incoming|labels)\//;

interface Deletion {
  blobs: Blobs;
  marker: BlobInfo;
  deadline: number;
}

/** Whatever was listed while the marker stood is the old pipeline's, even if another process ends the deletion now. */
async function removeListed(
  { blobs, marker }: Deletion,
  listed: BlobInfo[],
  concurrency = PARALLEL_REQUESTS,
): Promise<boolean> {
  if (listed.length === 0) return true;
  if ((await blobs.info(marker.path))?.etag !== marker.etag) return false;
  await pMap(listed, (blob) => blobs.removeIfUnchanged(blob), { concurrency });
  return true;
}

/** False if it stopped before the end. */
async function removeFolder(deletion: Deletion, folder: string): Promise<boolean> {
  const { blobs, marker, deadline } = deletion;
  const isOld = ({ path, modified }: BlobInfo): boolean => !(uploaded.test(path) && modified > marker.modified);
  const own = await blobs.info(folder.slice(0, -1));
  const folders = own && isFolder(own) ? [own] : [];
  let cursor: string | undefined;
  do {
    const page = await blobs.page(folder, { size: BLOBS_AT_A_TIME, cursor });
    folders.push(...page.blobs.filter(isFolder));
    const files = page.blobs.filter((blob) => !isFolder(blob) && isOld(blob));
    if (!(await removeListed(deletion, files))) return false;
    cursor = page.next;
    if (cursor && performance.now() > deadline) return false;
  } while (cursor);
  // With a hierarchical namespace a folder is a blob, which can go only after those inside it.
  return removeListed(deletion, folders.reverse(), 1);
}

/** Takes away what new work starts from, and the records of the jobs under way, which stops their tasks. */
async function stopWork({ blobs, orchestrations }: App, deletion: Deletion, pipeline: string): Promise<boolean> {
  const paths = [layout.pipeline(pipeline), layout.champion(pipeline)];
  for (const kind of kindsOfJob) {
    const unfinished = (await allJobs(blobs, pipeline, kind)).filter(({ state }) => isUnfinished(state));
    const leaveMarker = async ({ job }: ListedJob): Promise<void> => {
      // Once its record has gone a job is known only by its marker, which one of format 1 may lack.
      if ((await orchestrations.inspect(job)).state === 'active') await markPending(blobs, job);
      // Without a version, it is not being scored in its trigger either.
      else if (!(await findNote<{ version?: number }>(blobs, layout.record(job)))?.version)
        await clearPending(blobs, job);
    };
    await pMap(unfinished, leaveMarker, { concurrency: PARALLEL_REQUESTS });
    paths.push(...unfinished.map(({ job }) => layout.record(job)));
  }
  const found = await pMap(paths, (path) => blobs.info(path), { concurrency: PARALLEL_REQUESTS });
  const listed = found.filter((blob) => blob !== undefined);
  return removeListed(deletion, listed);
}

async function isQuiet({ blobs, orchestrations }: App, pipeline: string): Promise<boolean> {
  for (const kind of kindsOfJob) {
    for (const { job, since } of await listPending(blobs, pipeline, kind)) {
      const { state } = await orchestrations.inspect(job);
      const mayBeInItsTrigger =
        kind === 'scorings' && state === 'missing' && Date.now() - since.getTime() < IN_TRIGGER_MS;
      if (state === 'active' || mayBeInItsTrigger) return false;
    }
  }
  return true;
}

/** Goes on with a pipeline's deletion for about `seconds`. True if none is under way any more. */
export async function finishDeletion(app: App, pipeline: string, seconds: number): Promise<boolean> {
  const { blobs } = app;
  const marker = await blobs.info(layout.deletion(pipeline));
  if (!marker) return true;
  const deletion = { blobs, marker, deadline: performance.now() + 1000 * seconds };
  const endedElsewhere = async (): Promise<boolean> => !(await blobs.info(marker.path));
  let quiet = false;
  for (const until = performance.now() + WAIT_FOR_JOBS_MS; ; await sleep(LOOK_EVERY_MS)) {
    if (!(await stopWork(app, deletion, pipeline))) return endedElsewhere();
    quiet = await isQuiet(app, pipeline);
    if (quiet || performance.now() > until) break;
  }
  const [highest] = await versionNumbers(blobs, pipeline);
  if (highest) await retireNumbers(blobs, pipeline, highest);
  // Dropped files go first, since their events make records and results, and the jobs' markers last.
  const folders = new Set([
    layout.incoming(pipeline),
    layout.labels(pipeline),
    ...containers.map((name) => `${name}/${pipeline}/`),
  ]);
  const bookkeeping = `pipelines/${pipeline}/`;
  folders.delete(bookkeeping);
  for (const folder of quiet ? [...folders, bookkeeping] : folders) {
    if (!(await removeFolder(deletion, folder))) return endedElsewhere();
  }
  if (!quiet) return false;
  await app.orchestrations.purge({ before: new Date(), pipeline });
  await blobs.removeIfUnchanged(marker);
  app.log('The pipeline was deleted.');
  return true;
}

async function holdsAnything(blobs: Blobs, pipeline: string): Promise<boolean> {
  const pages = await Promise.all(containers.map((name) => blobs.page(`${name}/${pipeline}/`, { size: 1 })));
  return (
    pages.some((page) => page.blobs.length > 0 || page.next) ||
    (await blobs.info(layout.deletion(pipeline))) !== undefined
  );
}

/** Deletes everything under the pipeline's name in Fanfold's containers. False if some of it is left for later. */
export async function deletePipeline(app: App, pipeline: string, seconds: number): Promise<boolean> {
  if (!(await holdsAnything(app.blobs, pipeline))) {
    throw new InputError(`There is no pipeline "${pipeline}", so nothing was deleted.`, 'not-found');
  }
  await app.blobs.write(layout.deletion(pipeline), '', { over: null });
  return finishDeletion(app, pipeline, seconds);
}
