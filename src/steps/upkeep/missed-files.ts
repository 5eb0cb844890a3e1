// Finds dropped files whose event was lost. Storage lists by name only, so a tick looks at one page of the folder,
// and the next tick at the next. The jobs seen on each page are noted, so that old files cost no further requests.
import pMap from 'p-map';
import { attemptEach } from '../../core/errors.ts';
import { type BlobInfo, type Blobs, PARALLEL_REQUESTS } from '../../store/blobs.ts';
import { findNote, writeDocument } from '../../store/documents.ts';
import { type Job, layout } from '../../store/layout.ts';
import type { App } from '../app.ts';
import type { DropFolder } from './kinds.ts';

const FILES_ON_PAGE = 100;
const MOST_RECORDS_OF_A_SECOND = 500;
const WORK_FOR_MS = 120_000;
const FILES_OF_A_BURST = 20;
const EVENTS_DUE_MS = 3_600_000;

export interface FolderPosition {
  page: number;
  cursor?: string;
}

interface Dropped {
  blob: BlobInfo;
  job: Job;
}

/** An id starts with its file's time, so one listing finds the records of all the files of one second. */
async function withoutJob(blobs: Blobs, files: Dropped[]): Promise<Dropped[]> {
  const options = { concurrency: PARALLEL_REQUESTS };
  const seconds = new Set(files.map(({ job }) => layout.records(job.pipeline, job.kind) + job.id.split('-')[0]));
  const pages = await pMap(seconds, (prefix) => blobs.page(prefix, { size: MOST_RECORDS_OF_A_SECOND }), options);
  const recorded = new Set(pages.flatMap((page) => page.blobs.map(({ path }) => path)));
  const ifMissed = async (file: Dropped): Promise<Dropped[]> => {
    const record = layout.record(file.job);
    return recorded.has(record) || (await blobs.info(record)) || (await blobs.info(layout.receipt(file.job)))
      ? []
      : [file];
  };
  return (await pMap(files, ifMissed, options)).flat();
}

/** The files on a page that have no job. */
async function missedOn(blobs: Blobs, notePath: string, files: Dropped[]): Promise<Dropped[]> {
  if (files.length === 0) return [];
  const noted = new Set((await findNote<{ jobs: string[] }>(blobs, notePath))?.jobs);
  const unknown = files.filter(({ job }) => !noted.has(job.id));
  const missed = await withoutJob(blobs, unknown);
  if (unknown.length > missed.length) {
    await writeDocument(blobs, notePath, {
      jobs: files.filter((file) => !missed.includes(file)).map(({ job }) => job.id),
    });
  }
  return missed;
}

/** Files whose events are still queued are left to their triggers, which score them sooner than a timer can. */
function isBurst(missed: Dropped[]): boolean {
  const young = missed.filter(({ blob }) => Date.now() - blob.modified.getTime() < EVENTS_DUE_MS);
  return young.length >= FILES_OF_A_BURST;
}

/**
 * Looks at the page at `position`, and moves it on. It goes further while it finds missed files, or if `whole`.
 * `busy` says that the triggers are at work.
 */
export async function findMissedFiles(
  app: App,
  pipeline: string,
  folder: DropFolder,
  { position = { page: 0 }, whole, busy = false }: { position?: FolderPosition; whole: boolean; busy?: boolean },
): Promise<void> {
  const deadline = performance.now() + WORK_FOR_MS;
  async function* missedFiles(): AsyncIterable<Dropped> {
    if (whole) Object.assign(position, { page: 0, cursor: undefined });
    for (let further = true; further; ) {
      const { page, cursor } = position;
      // A cursor that storage no longer takes must not be tried for ever.
      Object.assign(position, { page: 0, cursor: undefined });
      const { blobs, next } = await app.blobs.page(folder.path(pipeline), { size: FILES_ON_PAGE, cursor });
      if (next) Object.assign(position, { page: page + 1, cursor: next });
      const files = blobs.flatMap((blob) => [folder.jobFor(blob) ?? []].flat().map((job) => ({ blob, job })));
      const missed = await missedOn(app.blobs, layout.checkedPage(pipeline, folder.kind, page), files);
      if (busy && isBurst(missed)) return;
      yield* missed;
      further = next !== undefined && (whole || (missed.length > 0 && performance.now() < deadline));
    }
  }
  await attemptEach(missedFiles(), ({ blob }) => folder.start(app, blob));
}
