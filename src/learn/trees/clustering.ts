// Puts like rows side by side. A node then finds its rows in the same cache lines, whole stretches of them go one way
// at a split, and the features of few values are summed a group at a time: kernels/trees/groups.ts.
import { accumulate } from '../../core/numbers.ts';
import type { Table } from '../../core/table.ts';
import { type Binner, type Binning, binCount, binnerOf } from '../../features/bins.ts';
import { BLOCK_ROWS } from '../../features/blocks.ts';
import type { Arrangement } from './early-stopping.ts';

const KEY_BITS = 16;
const SAMPLE_ROWS = 4096;
/** On average. A group costs a node about as much as a few dozen rows do. */
const FEWEST_IN_GROUP = 512;
const MOST_GROUPS = 4096;

export interface Clustered {
  /** Writes a feature's bins for the sorted rows. They were found on the way, while values were read in order. */
  writeBins(feature: number, to: Uint8Array): void;
  /** For each group, the place after its last row; and the features that are constant in every group. */
  groups: { ends: Uint32Array; features: number[] };
}

/** Sorts the rows that are learned from by group, and each group along a Z-order curve of the other features. */
export function clusterRows(
  table: Table,
  { rows: given, learnCount }: Arrangement,
  binnings: Binning[],
): Clustered & { rows: Uint32Array } {
  const columns = binnings.map((binning) => binsOfRows(binnerOf(binning, table), given, table.length));
  const rows = given.slice();
  const learned = rows.subarray(0, learnCount);
  const { groupOfRow, count, features } = findGroups(learned, columns, binnings);
  const others = columns.filter((_, f) => !features.includes(f));
  const keyOfRow = new Uint16Array(table.length);
  for (const [f, bins] of others.entries())
    addKeyPart(keyOfRow, keyPart(bins, learned, f, others.length), bins, learned);
  const byKey = new Uint32Array(learnCount);
  sortByKey(learned, keyOfRow, 2 ** KEY_BITS, byKey);
  const ends = sortByKey(byKey, groupOfRow, count, learned);
  const writeBins = (f: number, to: Uint8Array): void => {
    const isGrouped = features.includes(f);
    if (isGrouped) ends.forEach((end, group) => void to.fill(columns[f][rows[end - 1]], ends[group - 1] ?? 0, end));
    gatherBins(columns[f], rows, isGrouped ? learnCount : 0, to);
  };
  return { rows, writeBins, groups: { ends, features } };
}

/** A byte for each of the table's rows, of which only the listed ones are binned. */
function binsOfRows(binner: Binner, rows: Uint32Array, length: number): Uint8Array {
  const column = new Uint8Array(length);
  const bins = new Int32Array(BLOCK_ROWS);
  for (let start = 0; start < rows.length; start += BLOCK_ROWS) {
    const block = rows.subarray(start, start + BLOCK_ROWS);
    binner(block, bins);
    scatterBins(bins, block, column);
  }
  return column;
}

// A long loop has a function to itself. V8 compiles it while it runs, and starts again if code after it is new.
function scatterBins(bins: Int32Array, rows: Uint32Array, column: Uint8Array): void {
  for (let i = 0; i < rows.length; i++) column[rows[i]] = bins[i];
}

function gatherBins(column: Uint8Array, rows: Uint32Array, first: number, to: Uint8Array): void {
  for (let i = first; i < rows.length; i++) to[i] = column[rows[i]];
}

/** Divides the rows by one feature after another, those of fewest bins first, until the groups would be too many. */
function findGroups(rows: Uint32Array, columns: Uint8Array[], binnings: Binning[]) {
  const most = Math.min(MOST_GROUPS, rows.length / FEWEST_IN_GROUP);
  let [groupOfRow, divided] = [0, 1].map(() => new Uint16Array(columns[0].length));
  let count = 1;
  const features: number[] = [];
  for (const f of [...binnings.keys()].sort((a, b) => binCount(binnings[a]) - binCount(binnings[b]))) {
    const dividedCount = divideGroups(rows, groupOfRow, count, columns[f], divided, most);
    if (dividedCount > most) break;
    [groupOfRow, divided, count] = [divided, groupOfRow, dividedCount];
    features.push(f);
  }
  return { groupOfRow, count, features };
}

/** Numbers the pairs of a group and a bin in `divided`, and returns how many they are. It gives up past `most`. */
function divideGroups(
  rows: Uint32Array,
  groupOfRow: Uint16Array,
  groups: number,
  bins: Uint8Array,
  divided: Uint16Array,
  most: number,
): number {
  const numbers = new Uint16Array(256 * groups);
  let count = 0;
  for (let i = 0; i < rows.length; i++) {
    const pair = 256 * groupOfRow[rows[i]] + bins[rows[i]];
    if (numbers[pair] === 0) {
      numbers[pair] = ++count;
      if (count > most) break;
    }
    divided[rows[i]] = numbers[pair] - 1;
  }
  return count;
}

/** For each bin of feature `f` among `count`, its bits of a key: the first bit of each one's rank, then the second. */
function keyPart(bins: Uint8Array, rows: Uint32Array, f: number, count: number): Int32Array {
  const sizes = new Int32Array(256);
  for (let i = 0; i < SAMPLE_ROWS; i++) sizes[bins[rows[Math.floor((i * rows.length) / SAMPLE_ROWS)]]]++;
  let below = 0;
  return sizes.map((size) => {
    let rank = Math.min(0.999, (below + size / 2) / SAMPLE_ROWS);
    let part = 0;
    below += size;
    for (let bit = KEY_BITS - 1 - f; bit >= 0; bit -= count, rank = (2 * rank) % 1) if (rank >= 0.5) part |= 1 << bit;
    return part;
  });
}

function addKeyPart(keyOfRow: Uint16Array, part: Int32Array, bins: Uint8Array, rows: Uint32Array): void {
  for (let i = 0; i < rows.length; i++) keyOfRow[rows[i]] |= part[bins[rows[i]]];
}

/** A stable counting sort, which returns where each key's rows end. */
function sortByKey(rows: Uint32Array, keyOfRow: Uint16Array, keys: number, sorted: Uint32Array): Uint32Array {
  const ends = new Uint32Array(keys + 1);
  countKeys(rows, keyOfRow, ends);
  accumulate(ends);
  placeByKey(rows, keyOfRow, ends, sorted);
  return ends.subarray(0, keys);
}

function countKeys(rows: Uint32Array, keyOfRow: Uint16Array, counts: Uint32Array): void {
  for (let i = 0; i < rows.length; i++) counts[keyOfRow[rows[i]] + 1]++;
}

function placeByKey(rows: Uint32Array, keyOfRow: Uint16Array, places: Uint32Array, sorted: Uint32Array): void {
  for (let i = 0; i < rows.length; i++) sorted[places[keyOfRow[rows[i]]]++] = rows[i];
}
