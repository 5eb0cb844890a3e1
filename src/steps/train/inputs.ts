import { createCache } from '../../core/cache.ts';
import type { DataFile, FileSet } from '../../documents/data-file.ts';
import type { Run } from '../../documents/run.ts';
import type { Version } from '../../documents/version.ts';
import type { Blobs } from '../../store/blobs.ts';
import { createDocument, findDocument } from '../../store/documents.ts';
import { Artifacts } from '../../store/layout.ts';
import { placeOf } from '../data-files.ts';
import { listFiles } from '../lake/places.ts';

export { tableVersions } from '../lake/places.ts';

const lists = createCache<FileSet<DataFile>>(4);

/**
 * The files of a run, or of its version. The record holds one pin for a table or a large folder; the first step to ask
 * lists its files, and the list is kept with the version, by which the gate knows what a champion read.
 */
export async function inputsOf(
  blobs: Blobs,
  record: Pick<Run, 'pipeline' | 'run' | 'spec' | 'files'>,
): Promise<FileSet<DataFile>> {
  const place = placeOf(record.spec);
  const { files: pins } = record;
  if (pins.every(({ version, files }) => version === undefined && files === undefined))
    return { place, files: pins, tables: [] };
  const path = `${new Artifacts(record).folder}files.json`;
  return lists.get(
    path,
    async () =>
      (await findDocument<FileSet<DataFile>>(blobs, path)) ??
      createDocument(blobs, path, await listFiles(blobs, place, pins, { asItIs: true })),
  );
}

/** A version as people see it: with each file that it read, in the place of the pins of tables and large folders. */
export async function withEveryFile(blobs: Blobs, version: Version): Promise<Version> {
  const { files } = await inputsOf(blobs, version);
  return { ...version, files: files.map(({ part: _part, ...file }) => file) };
}
