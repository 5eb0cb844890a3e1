import { type Kernels, Layout } from '../../wasm/memory.ts';
import type { TrainingSet } from '../learner.ts';
import type { Merged } from './arrangement.ts';
import { type Columns, FEATURE_BYTES, writeRecords } from './columns.ts';
import { configure, lendKernels, type TreeKernels } from './kernels.ts';
import { maskBytes } from './row-masks.ts';
import { type LabelScale, writeLabels, writeWeights } from './targets.ts';

export const ODDS_COUNT = 65_536;
/** The list has this much more space, for rows that go down a tree to check it. */
const MOST_CHECKED_ROWS = 64;

export interface Shape {
  rows: number;
  isWeighted: boolean;
  /** Arrays of a float for each row, for boosting's scores. */
  scoreArrays: number;
}

/** The training rows, numbered from 0, in the kernels' memory. It is valid until the next workspace is opened. */
export interface Workspace extends Kernels<TreeKernels> {
  columns: Columns;
  at: ReturnType<typeof planRows> & { nodes: number; split: number; sums: number; masks: number[] };
  labelScale: LabelScale;
  labels: Float32Array;
  /** With a mean of 1, or for merged rows their counts. */
  weights?: Float32Array;
  list: Uint32Array;
  merged?: Merged;
}

export interface Needs {
  /** The table's rows. The first `learnCount` are learned from, and the rest are for validation. */
  rows: Uint32Array;
  learnCount: number;
  labelScale: LabelScale;
  scoreArrays: number;
  maxDepth: number;
  /** Above 0 where trees sum the weight of each class. */
  summedClasses: number;
  /** What each row that is learned from stands for, if more than itself. */
  merged?: Merged;
  /** Whether like rows lie side by side. */
  isClustered?: boolean;
  placeColumns(layout: Layout): Columns;
}

function planRows(layout: Layout, { rows, isWeighted, scoreArrays }: Shape) {
  const scoreBytes = 4 * rows + 16;
  return {
    scoreBytes,
    odds: layout.reserve(ODDS_COUNT),
    gradients: layout.reserve(8 * rows),
    list: layout.reserve(4 * (rows + MOST_CHECKED_ROWS)),
    spare: layout.reserve(4 * rows),
    labels: layout.reserve(4 * rows),
    weights: isWeighted ? layout.reserve(4 * rows) : 0,
    scores: layout.reserve(scoreArrays * scoreBytes),
  };
}

/** A workspace's memory, but for its columns and nodes. */
export function rowBytes(shape: Shape): number {
  const layout = new Layout();
  planRows(layout, shape);
  return layout.bytes;
}

/** Only a smaller child takes a new node, and it has at most half of its parent's rows. */
export function nodesInHand(rows: number, maxDepth: number): number {
  return 1 + Math.min(maxDepth, Math.ceil(Math.log2(rows + 1)));
}

export function openWorkspace({ label, weight }: TrainingSet, needs: Needs): Workspace {
  const { rows, learnCount, labelScale, scoreArrays, summedClasses, merged } = needs;
  const isWeighted = Boolean(weight ?? merged);
  const layout = new Layout();
  const columns = needs.placeColumns(layout);
  const nodes = nodesInHand(learnCount, needs.maxDepth);
  const usesMasks = needs.isClustered && columns.records.every(({ stride }) => stride === 1);
  const at = {
    ...planRows(layout, { rows: rows.length, isWeighted, scoreArrays }),
    masks: Array.from({ length: usesMasks ? nodes + 1 : 0 }, () => layout.reserve(maskBytes(learnCount))),
    nodes: layout.reserve(nodes * columns.settings.nodeBytes),
    merged: merged ? layout.reserve(8 * learnCount) : 0,
    split: layout.reserve(80),
    sums: layout.reserve(8 * (2 + summedClasses)),
    features: layout.reserve(FEATURE_BYTES * columns.records.length),
    scratch: layout.reserve(columns.scratchBytes),
  };
  const { run, memory } = lendKernels(layout.bytes);
  const { buffer } = memory;
  const { gradients, spare, split, sums, features, scratch } = at;
  configure(run, { gradients, labels: at.labels, spare, split, sums, features, scratch, classCount: summedClasses });
  configure(run, { ...columns.settings, merged: at.merged });
  new Uint8Array(buffer, scratch, columns.scratchBytes).fill(0);
  writeRecords(buffer, features, columns.records);
  columns.write(buffer);

  const labels = new Float32Array(buffer, at.labels, rows.length);
  const weights = isWeighted ? new Float32Array(buffer, at.weights, rows.length) : undefined;
  writeLabels(labels, label, rows, labelScale);
  if (weight && weights) writeWeights(weights, weight, rows, learnCount);
  if (merged) {
    labels.set(merged.means.subarray(0, learnCount));
    weights?.fill(1).set(merged.counts.subarray(0, learnCount));
    const groups = new Float32Array(buffer, at.merged, 2 * learnCount);
    for (let i = 0; i < learnCount; i++) {
      groups[2 * i] = merged.counts[i];
      groups[2 * i + 1] = merged.scatters[i];
    }
  }
  const list = new Uint32Array(buffer, at.list, rows.length + MOST_CHECKED_ROWS);
  return { run, memory, columns, at, labelScale, labels, weights, list, merged };
}
