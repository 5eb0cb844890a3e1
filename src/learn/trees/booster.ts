import { mix } from '../../core/random.ts';
import { type Binning, fitBins } from '../../features/bins.ts';
import { type Objective, objectiveOf } from '../../model/objective.ts';
import { outputWidth } from '../../model/output.ts';
import { LEAF, type Tree } from '../../model/tree-format.ts';
import type { BoostingParams } from '../../spec/tree-params.ts';
import type { TrainingSet } from '../learner.ts';
import { isLongAndNarrow, type Merged, mergeRows } from './arrangement.ts';
import { binnedColumns, cellBytesFor } from './binned-columns.ts';
import { type BoostingLoss, hasUnitHessians, openLoss, scoreArraysFor } from './boosting-loss.ts';
import { type Clustered, clusterRows } from './clustering.ts';
import type { Arrangement } from './early-stopping.ts';
import { Grower, type GrownNode } from './grower.ts';
import { flatten } from './nodes.ts';
import { drawSample, setOdds, subsetSize } from './sampling.ts';
import { type LabelScale, labelScaleOf } from './targets.ts';
import { openWorkspace, type Workspace } from './workspace.ts';

export function featuresOfTree({ featuresPerTree }: BoostingParams, count: number): number {
  return Math.max(1, Math.round(featuresPerTree * count));
}

/** Merging is exact where a group's gradient follows from its mean label, and no rule counts or draws single rows. */
function canMerge(set: TrainingSet, { subsamplingRate, minInstancesPerNode, minLevelRows }: BoostingParams): boolean {
  const { loss, link } = objectiveOf(set);
  const seesSingleRows = subsamplingRate < 1 || minInstancesPerNode > 1 || minLevelRows > 0;
  return (loss === 'squared' || link === 'logit') && !set.weight && !set.offset && !seesSingleRows;
}

function rearrange(
  set: TrainingSet,
  params: BoostingParams,
  given: Arrangement,
  labelScale: LabelScale,
): Arrangement & { binnings?: Binning[]; merged?: Merged; clustered?: Clustered } {
  const { table, features } = set;
  if (!isLongAndNarrow(given.learnCount, features.length)) return given;
  const learned = given.rows.subarray(0, given.learnCount);
  const binnings = fitBins(table, features, learned, params.maxBins);
  const merged = canMerge(set, params) ? mergeRows(set, learned, binnings, labelScale) : undefined;
  if (!merged) {
    const { rows, ...clustered } = clusterRows(table, given, binnings);
    return { rows, learnCount: given.learnCount, binnings, clustered };
  }
  const rows = new Uint32Array(merged.rows.length + given.rows.length - learned.length);
  rows.set(merged.rows);
  rows.set(given.rows.subarray(learned.length), merged.rows.length);
  return { rows, learnCount: merged.rows.length, binnings, merged };
}

/** Makes a tree count the rows that were merged. `leaves` are in the order of its values. */
function countMergedRows(
  { feature, next, rows }: Tree,
  leaves: GrownNode[],
  list: Uint32Array,
  { counts }: Merged,
): void {
  for (let node = feature.length - 1; node >= 0; node--) {
    if (feature[node] !== LEAF) rows[node] = rows[next[node]] + rows[next[node] + 1];
    else {
      const { start, rows: groups } = leaves[next[node]];
      let count = 0;
      for (let i = start; i < start + groups; i++) count += counts[list[i]];
      rows[node] = count;
    }
  }
}

/** Holds every row's scores, and adds trees to them. */
export class Booster {
  readonly workspace: Workspace;
  readonly objective: Objective;
  readonly loss: BoostingLoss;
  /** The saved model's, for each output. */
  readonly base: number[];
  /** The workspace's rows, of which the first `learnCount` are learned from. */
  readonly rows: Uint32Array;
  readonly learnCount: number;
  private readonly params: BoostingParams;
  private readonly grower: Grower;
  private readonly scores: Float32Array[];

  constructor(set: TrainingSet & { noiseShare?: number }, params: BoostingParams, given: Arrangement) {
    const { table, features, classCount } = set;
    const learned = given.rows.subarray(0, given.learnCount);
    const labelScale = labelScaleOf({ ...set, rows: learned });
    const { rows, learnCount, binnings, merged, clustered } = rearrange(set, params, given, labelScale);
    const objective = objectiveOf(set);
    // Where Hessians count rows, cells need not.
    const hessiansCount = hasUnitHessians(objective) && !set.weight;
    const cellBytes = cellBytesFor(0, params.minInstancesPerNode > 1 && !hessiansCount);
    const workspace = openWorkspace(set, {
      ...{ rows, learnCount, scoreArrays: scoreArraysFor(classCount), maxDepth: params.maxDepth, summedClasses: 0 },
      ...{ labelScale, merged, isClustered: Boolean(clustered) },
      placeColumns: (layout) =>
        binnedColumns(
          layout,
          { ...set, rows },
          (sparse) => binnings ?? fitBins(table, features, learned, params.maxBins, sparse),
          cellBytes,
          clustered,
        ),
    });
    const loss = openLoss(workspace, objective, learnCount);
    const treeFeatures = featuresOfTree(params, features.length);
    const gainUnit = objective.loss === 'squared' ? loss.unit : 1;
    this.grower = new Grower(workspace, {
      search: 'findBestSplit',
      maxDepth: params.maxDepth,
      l2: params.leafL2,
      minWeight: Math.max(params.minChildWeight, hessiansCount ? params.minInstancesPerNode : 0),
      minRows: params.minInstancesPerNode,
      minGain: params.minInfoGain / gainUnit / gainUnit,
      treeFeatures,
      roundsSums: true,
      subsetSize: subsetSize(params.featureSubsetStrategy, treeFeatures, 'all'),
      minLevelRows: params.minLevelRows,
      noiseShare: set.noiseShare ?? 1,
    });
    if (params.subsamplingRate < 1) setOdds(workspace, params.subsamplingRate, false);

    const { memory, at } = workspace;
    const length = outputWidth(classCount);
    this.scores = Array.from(
      { length },
      (_, k) => new Float32Array(memory.buffer, at.scores + k * at.scoreBytes, rows.length + 4),
    );
    this.workspace = workspace;
    this.objective = objective;
    this.loss = loss;
    this.params = params;
    this.rows = rows;
    this.learnCount = learnCount;
    this.base = set.offset ? this.startAtOffsets(set.offset, rows) : this.startAtConstants();
  }

  /** Grows a tree for each output, on the gradients that were last measured. */
  playRound(seed: number): Tree[] {
    const { workspace, loss, learnCount } = this;
    const { run, at, labels } = workspace;
    const { learningRate, leafL2, subsamplingRate } = this.params;
    return this.scores.map(({ byteOffset: scores }, output) => {
      loss.aimAt?.(output);
      run.listRows(at.list, labels.length);
      const size = subsamplingRate < 1 ? drawSample(workspace, learnCount, seed).size : learnCount;
      const leaves: GrownNode[] = [];
      const addLeaf = (leaf: GrownNode): number[] => {
        const step = learningRate * loss.step(leaf, leafL2);
        run.addToScores(scores, step, at.list + 4 * leaf.start, at.list + 4 * (leaf.start + leaf.rows));
        run.addToScores(scores, step, at.list + 4 * leaf.ridersStart, at.list + 4 * leaf.ridersEnd);
        leaves.push(leaf);
        return [step * loss.unit];
      };
      const tree = flatten(this.grower.grow(size, labels.length, mix(seed, output)), addLeaf);
      if (workspace.merged) countMergedRows(tree, leaves, workspace.list, workspace.merged);
      return tree;
    });
  }

  /** Writes the scores of the rows at these places as a model would give them, before its link. */
  readScores(places: Uint32Array, to: Float64Array): void {
    const { shift, unit } = this.loss;
    const width = this.scores.length;
    this.scores.forEach((scores, k) => {
      for (let i = 0; i < places.length; i++) to[i * width + k] = shift + unit * scores[places[i]];
    });
  }

  private startAtConstants(): number[] {
    const { shift, unit } = this.loss;
    return this.loss.start().map((score, k) => {
      this.scores[k].fill(score);
      return shift + unit * score;
    });
  }

  private startAtOffsets(offset: Float64Array, rows: Uint32Array): number[] {
    const { shift, unit } = this.loss;
    return this.scores.map((scores, k, { length: width }) => {
      scores.fill(0, rows.length);
      for (let i = 0; i < rows.length; i++) scores[i] = (offset[rows[i] * width + k] - shift) / unit;
      return 0;
    });
  }
}
