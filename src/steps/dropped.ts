// Files that start a job by arriving: in `incoming` to be scored, and in `labels` to be matched.
import { isClutter, isEmptyPart } from '../lake/clutter.ts';
import { tableShownBy } from '../lake/table-formats.ts';
import { pipelineName } from '../spec/names.ts';
import { type BlobInfo, isFolder } from '../store/blobs.ts';
import type { App } from './app.ts';

/** Some writers commit an empty blob first, and its content only when they have it all. */
const EMPTY_WHILE_WRITTEN_MS = 60 * 60_000;

const contents = { incoming: 'files to score', labels: 'files of labels' };

/** A file that stays empty is reported in the end. */
export function isData(blob: BlobInfo): boolean {
  const { path, size, modified } = blob;
  const isOfTable = tableShownBy(path) !== undefined || /\/deletion_vector_[^/]*\.bin$/.test(path);
  if (isClutter(path) || isFolder(blob) || isOfTable || isEmptyPart({ name: path, size })) return false;
  return size > 0 || Date.now() - modified.getTime() > EMPTY_WHILE_WRITTEN_MS;
}

/** The data that is at a path now; events come late, twice and out of order, so what they say is not trusted. */
export async function droppedAt(
  app: App,
  expected: keyof typeof contents,
  path: string,
): Promise<BlobInfo | undefined> {
  const [container, pipeline, name] = path.split('/');
  if (container !== expected || !name || !pipelineName.safeParse(pipeline).success) {
    app.warn(`Ignored ${JSON.stringify(path)}: ${contents[expected]} go in ${expected}/<pipeline>/.`);
    return undefined;
  }
  const blob = await app.blobs.info(path);
  return blob && isData(blob) ? blob : undefined;
}
