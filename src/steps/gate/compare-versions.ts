// Two versions on the same rows, none of which either has learned.

import { randomUUID } from 'node:crypto';
import { InputError } from '../../core/errors.ts';
import { formatShare } from '../../core/figures.ts';
import { rowsWhere } from '../../core/table.ts';
import { counted } from '../../core/text.ts';
import type { InputFile } from '../../data/contract.ts';
import { needsOf } from '../../data/needs.ts';
import { planReading } from '../../data/plan.ts';
import type { VersionComparison } from '../../documents/champion.ts';
import type { Version } from '../../documents/version.ts';
import { keepsColumn, targetChange } from '../../gate/comparable.ts';
import type { Blobs } from '../../store/blobs.ts';
import { layout, ownName } from '../../store/layout.ts';
import { readPipeline } from '../../store/pipelines.ts';
import { readVersion } from '../../store/versions.ts';
import type { App } from '../app.ts';
import { listFiles, openFile, pinPath } from '../lake/places.ts';
import { placeOfFile } from '../score/place.ts';
import { readingSpec } from '../score/reading-spec.ts';
import { inputFile } from '../tasks.ts';
import { compareTarget } from './compare-target.ts';
import { learnedOfFiles, learnedOfTest } from './learned-by-either.ts';
import { type Reader, readForBoth } from './read-for-both.ts';
import { storedParts, storedReading } from './stored-rows.ts';

export interface CompareRequest {
  pipeline: string;
  versions: [number, number];
  /** Names in `source`, or else under `<container>/<pipeline>/`. Without them, the later version's test rows. */
  data?: string[];
  container: string;
  source?: string;
}

function sharedTargets([earlier, later]: Version[]): { targets: string[]; warnings: string[] } {
  const names = Object.keys(earlier.targets);
  const changes = names.flatMap((name) => targetChange(earlier, later, name) ?? []);
  const targets = names.filter((name) => !targetChange(earlier, later, name));
  const since = (change: string): string => `Since version ${earlier.version}, ${change}`;
  if (targets.length === 0)
    throw new InputError(`${since(changes.join('; '))}, so the two cannot be compared.`, 'conflict');
  const added = Object.keys(later.targets).filter((name) => !names.includes(name));
  return {
    targets,
    warnings: [...changes, ...added.map((name) => `the target "${name}" is new`)].map(
      (change) => `${since(change)}, so it is not compared.`,
    ),
  };
}

async function givenFiles(
  blobs: Blobs,
  { pipeline, container, source, data = [] }: CompareRequest,
  scratch: string,
): Promise<InputFile[]> {
  const place = placeOfFile({ pipeline, file: { container, source } });
  const set = await listFiles(blobs, place, await Promise.all(data.map((name) => pinPath(blobs, place, name))));
  return set.files.map((_, index) => {
    const bytes = openFile(blobs, set, index);
    return inputFile(
      blobs,
      { ...bytes, name: source ? bytes.name : ownName({ container, name: bytes.name }) },
      `${scratch}${index}/`,
    );
  });
}

async function compareOn(
  blobs: Blobs,
  request: CompareRequest,
  readers: Reader[],
  files: InputFile[],
): Promise<VersionComparison> {
  const [earlier, later] = readers.map(({ version }) => version);
  const given = request.data !== undefined;
  const shared = sharedTargets([earlier, later]);
  const { read, tables, share, warnings } = await readForBoth(files, readers, shared.targets);
  const sides = readers.map((reader, side) => ({ ...reader, table: tables[side] }));
  const { length } = tables[0];
  if (length === 0)
    throw new InputError(
      `None of the ${counted(read, 'row')} can be scored by both versions. Score the file to see why.`,
    );

  const sizes = files.map(({ source }) => source.size);
  const { marks, common } = await (given
    ? learnedOfFiles(blobs, sides, sizes, share)
    : learnedOfTest(blobs, sides, read));
  const fresh = rowsWhere(length, (row) => marks[row] === 0);
  if (fresh.length === 0)
    throw new InputError(
      'One version or the other trained on every one of these rows. Give newer ones with --data.',
      'conflict',
    );

  const targets: VersionComparison['targets'] = {};
  for (const name of shared.targets)
    targets[name] = await compareTarget(blobs, sides, name, (row) => marks[row] === 0, given);
  const remarks = [
    fresh.length < length && `Left out ${counted(length - fresh.length, 'row')} that one version or both trained on.`,
    common > 0 &&
      `Kept ${counted(common, 'row')} whose values are too common in training to tell an old row from a new one.`,
    share < 0.999 && `The rows are a sample: about ${formatShare(share)} of the data, in pieces spread over it.`,
  ].filter((remark) => remark !== false);
  return {
    pipeline: request.pipeline,
    versions: request.versions,
    ...(!given && { testRowsOf: later.version }),
    rows: { read, compared: fresh.length, leftOut: length - fresh.length, rejected: read - length },
    targets,
    warnings: [...shared.warnings, ...warnings, ...remarks],
  };
}

export async function compareVersions(app: App, request: CompareRequest): Promise<VersionComparison> {
  const { blobs } = app;
  const { pipeline, versions: numbers, data } = request;
  const { spec } = await readPipeline(blobs, pipeline);
  const versions = await Promise.all(
    numbers.toSorted((a, b) => a - b).map((number) => readVersion(blobs, pipeline, number)),
  );
  const readerOf = async (version: Version): Promise<Reader> => ({
    version,
    reading: await (data ? planReading(readingSpec(version, spec), { trained: true }) : storedReading(version)),
  });
  const readers = await Promise.all(versions.map(readerOf));
  app.adviseOnLimit('Compare on fewer or smaller files.');
  if (!data) {
    const changed = needsOf(readers[0].reading, 'score').required.find(
      (name) => !keepsColumn(versions[0].spec, versions[1].spec, name),
    );
    if (changed) {
      const fault = `Version ${versions[0].version} needs "${changed}", which the rows of version ${versions[1].version} lack or read differently`;
      throw new InputError(`${fault}. Give labelled rows with --data.`, 'conflict');
    }
    const { test } = await storedParts(blobs, versions[1], readers[1].reading);
    if (test.length > 0) return compareOn(blobs, request, readers, test);
    throw new InputError(
      `Version ${versions[1].version} lacks its stored test rows. Give rows with --data.`,
      'conflict',
    );
  }
  // Among the uploads, so that it is swept up if this process dies.
  const scratch = `${layout.uploads(pipeline)}${randomUUID()}/`;
  try {
    return await compareOn(blobs, request, readers, await givenFiles(blobs, request, scratch));
  } finally {
    await blobs.removeAll(scratch);
  }
}
