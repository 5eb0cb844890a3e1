// Which of the rows of a comparison either version has learned. They are known by their values alone.
import { rowsWhere } from '../../core/table.ts';
import { COMMON, Copies, isTrainedOn } from '../../gate/copies.ts';
import { hashRowValues } from '../../gate/fingerprints.ts';
import type { Side } from '../../split/split.ts';
import type { Blobs } from '../../store/blobs.ts';
import { inputsOf } from '../train/inputs.ts';
import type { Contender } from './read-for-both.ts';
import { copiesIn, shareNotIn } from './trained-rows.ts';

interface Learned {
  /** 1 for a row to leave out. */
  marks: Uint8Array;
  /** How many of the others have values that are too common to tell. */
  common: number;
}

/** `present` is the share of the version's rows that may be among these. Answers with the copies that it learned. */
async function mark(
  blobs: Blobs,
  { version, table }: Contender,
  sides: Side[],
  present: number,
  marks: Uint8Array,
): Promise<Copies> {
  const names = Object.keys(version.spec.columns).filter((name) => table.columns.has(name));
  const hashes = hashRowValues(table, names);
  const learned = await copiesIn(blobs, version, sides, names, hashes);
  const here = new Copies(hashes).add(hashes);
  for (let row = 0; row < marks.length; row++) {
    if (isTrainedOn(row, learned.of(row), () => (learned.of(row) * present) / here.of(row))) marks[row] = 1;
  }
  return learned;
}

/** Among a `share` of the rows of files of these `sizes`, by the models that the versions serve. */
export async function learnedOfFiles(
  blobs: Blobs,
  contenders: Contender[],
  sizes: number[],
  share: number,
): Promise<Learned> {
  const marks = new Uint8Array(contenders[0].table.length);
  const copies: Copies[] = [];
  for (const contender of contenders) {
    const { files } = await inputsOf(blobs, contender.version);
    // An upload has another name and ETag than the file that was trained on, but the same size.
    const givenAgain = files.filter(({ size }) => sizes.includes(size));
    const refitted = Object.values(contender.version.targets).some((target) => target.refitted);
    const present = (1 - shareNotIn(files, givenAgain)) * share;
    copies.push(await mark(blobs, contender, refitted ? ['train', 'test'] : ['train'], present, marks));
  }
  const isCommon = (row: number): boolean => marks[row] === 0 && copies.some((learned) => learned.of(row) >= COMMON);
  return { marks, common: rowsWhere(marks.length, isCommon).length };
}

/** Among `read` of the later version's test rows, which only the earlier can have trained on. */
export async function learnedOfTest(
  blobs: Blobs,
  [earlier, { version: later }]: Contender[],
  read: number,
): Promise<Learned> {
  const [before, now] = await Promise.all([inputsOf(blobs, earlier.version), inputsOf(blobs, later)]);
  // Under the same split, the rows of an unchanged file stay on their side.
  const sameSplit = JSON.stringify(earlier.version.spec.split) === JSON.stringify(later.spec.split);
  const moved = sameSplit ? shareNotIn(before.files, now.files) : 1;
  const marks = new Uint8Array(earlier.table.length);
  await mark(blobs, earlier, ['train'], (moved * read) / (later.rows.train + later.rows.test), marks);
  return { marks, common: 0 };
}
