// A version's cleaned rows, read back as any other file is.

import { memoryScratch } from '../../data/bytes.ts';
import type { InputFile } from '../../data/contract.ts';
import { loadRows } from '../../data/forms/load.ts';
import { planReading, type ReadingPlan } from '../../data/plan.ts';
import { locateColumns } from '../../data/survey.ts';
import { type TextCells, textAt } from '../../data/values/cells.ts';
import type { Version } from '../../documents/version.ts';
import type { Side } from '../../split/split.ts';
import type { Blobs } from '../../store/blobs.ts';
import { Artifacts } from '../../store/layout.ts';
import { blobSource } from '../tasks.ts';

/** Stored values are as the models saw them, so no format, unit or spelling of a missing value applies again. */
export function storedReading({ spec, features }: Version): Promise<ReadingPlan> {
  const columns = Object.entries(spec.columns).map(([name, { type, aliases, exact }]) => [
    name,
    { type, aliases, exact, missing: [] },
  ]);
  const data = { missing: [], maxUnreadable: spec.data.maxUnreadable };
  const scoring = { ...spec.scoring, filter: false, key: undefined };
  return planReading(
    { ...spec, columns: Object.fromEntries(columns), features: features.map(({ name }) => name), data, scoring },
    { trained: true },
  );
}

async function sideOfPart(file: InputFile, reading: ReadingPlan): Promise<string> {
  const located = await locateColumns(file, reading, { required: [], optional: [], lenient: true });
  const index = located.names.findLastIndex((name) => /^(split|row_split_*)$/.test(name));
  const [cells] = await (await loadRows(file, located, 0)).rows.cells([{ index }]);
  return textAt(cells as TextCells, 0);
}

/** The Parquet files of each side. Those of the training rows come first, so a few are enough to look into. */
export async function storedParts(
  blobs: Blobs,
  version: Version,
  reading: ReadingPlan,
): Promise<Record<Side, InputFile[]>> {
  const parts = (await blobs.files(new Artifacts(version).part('rows/'))).map((part) => ({
    source: blobSource(blobs, part.path, { ...part, name: `the rows of version ${version.version}` }),
    scratch: memoryScratch(),
  }));
  let [low, high] = [0, parts.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((await sideOfPart(parts[middle], reading)) === 'train') low = middle + 1;
    else high = middle;
  }
  return { train: parts.slice(0, low), test: parts.slice(low) };
}
