import { type Binning, binnerOf, fitBins } from '../../features/bins.ts';
import { BLOCK_ROWS, forEachBlock } from '../../features/blocks.ts';
import { type Kernels, Layout } from '../../wasm/memory.ts';
import type { TrainingSet } from '../learner.ts';
import { lendKernels, type TreeKernels } from './kernels.ts';
import { type LabelScale, labelScaleOf, writeLabels, writeWeights } from './targets.ts';

/** Splitting rows is quicker with a second copy of the bins, by column. Past this size, memory matters more. */
const MOST_COLUMN_BYTES = 80e6;
export const ODDS_COUNT = 65_536;

export interface Shape {
  rows: number;
  features: number;
  isWeighted: boolean;
  /** Arrays of a float for each row, for boosting's scores. */
  scoreArrays: number;
  /** Numbers in a histogram's cell. */
  cellWidth: number;
  maxDepth: number;
}

export type Plan = ReturnType<typeof planMemory>;

/** The training rows, numbered from 0, in the kernels' memory. It is valid until the next workspace is opened. */
export interface Workspace extends Kernels<TreeKernels> {
  shape: Shape;
  at: Plan;
  binnings: Binning[];
  labelScale: LabelScale;
  labels: Float32Array;
  /** With a mean of 1. */
  weights?: Float32Array;
  pairs: Float32Array;
  list: Uint32Array;
}

/** The address of everything that growing trees needs. */
export function planMemory({ rows, features, isWeighted, scoreArrays, cellWidth, maxDepth }: Shape) {
  const layout = new Layout();
  const featureBytes = 256 * 8 * cellWidth + 64;
  const scoreBytes = 4 * rows + 16;
  // Only a smaller child takes a new histogram, and it has at most half of its parent's rows.
  const histogramCount = 1 + Math.min(maxDepth, Math.ceil(Math.log2(rows + 1)));
  return {
    featureBytes,
    scoreBytes,
    lefts: layout.reserve(32),
    odds: layout.reserve(ODDS_COUNT),
    histograms: layout.reserve(histogramCount * features * featureBytes),
    binsByRow: layout.reserve(rows * features),
    pairs: layout.reserve(8 * rows),
    binsByColumn: rows * features <= MOST_COLUMN_BYTES ? layout.reserve(rows * features) : 0,
    list: layout.reserve(4 * rows),
    spare: layout.reserve(4 * rows),
    labels: layout.reserve(4 * rows),
    weights: isWeighted ? layout.reserve(4 * rows) : 0,
    scores: layout.reserve(scoreArrays * scoreBytes),
    bytes: layout.bytes,
  };
}

/** Loads `set.rows`, in their order. Bins are fitted on the first `learnCount` of them. */
export function openWorkspace(
  set: TrainingSet,
  needs: Pick<Shape, 'scoreArrays' | 'cellWidth' | 'maxDepth'>,
  maxBins: number,
  learnCount = set.rows.length,
): Workspace {
  const { rows, weight } = set;
  const shape = { ...needs, rows: rows.length, features: set.features.length, isWeighted: weight !== undefined };
  const at = planMemory(shape);
  const kernels = lendKernels(at.bytes);
  const { buffer } = kernels.memory;
  const workspace: Workspace = {
    ...kernels,
    shape,
    at,
    binnings: fitBins(set.table, set.features, rows.subarray(0, learnCount), maxBins),
    labelScale: labelScaleOf(set),
    labels: new Float32Array(buffer, at.labels, rows.length),
    weights: weight && new Float32Array(buffer, at.weights, rows.length),
    pairs: new Float32Array(buffer, at.pairs, 2 * rows.length),
    list: new Uint32Array(buffer, at.list, rows.length),
  };
  writeLabels(workspace.labels, set.label, rows, workspace.labelScale);
  if (weight && workspace.weights) writeWeights(workspace.weights, weight, rows);
  writeBins(workspace, set);
  return workspace;
}

function writeBins({ memory, at, binnings }: Workspace, { table, rows }: TrainingSet): void {
  const stride = binnings.length;
  const byRow = new Uint8Array(memory.buffer, at.binsByRow, rows.length * stride);
  const byColumn = at.binsByColumn ? new Uint8Array(memory.buffer, at.binsByColumn, byRow.length) : undefined;
  const binners = binnings.map((binning) => binnerOf(binning, table));
  const room = new Int32Array(BLOCK_ROWS);
  forEachBlock(rows, (block, start) => {
    const bins = room.subarray(0, block.length);
    binners.forEach((bin, feature) => {
      bin(block, bins);
      for (let i = 0, to = start * stride + feature; i < bins.length; i++, to += stride) byRow[to] = bins[i];
      byColumn?.set(bins, feature * rows.length + start);
    });
  });
}
