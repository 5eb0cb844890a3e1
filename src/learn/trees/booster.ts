import { mix } from '../../core/random.ts';
import { type Objective, objectiveOf } from '../../model/objective.ts';
import { outputWidth } from '../../model/output.ts';
import type { Tree } from '../../model/tree-format.ts';
import type { BoostingParams } from '../../spec/tree-params.ts';
import type { TrainingSet } from '../learner.ts';
import { binnedColumns, cellBytesFor } from './binned-columns.ts';
import { type BoostingLoss, hasUnitHessians, openLoss, scoreArraysFor } from './boosting-loss.ts';
import { Grower, type GrownNode } from './grower.ts';
import { flatten } from './nodes.ts';
import { drawSample, setOdds, subsetSize } from './sampling.ts';
import { labelScaleOf } from './targets.ts';
import { openWorkspace, type Workspace } from './workspace.ts';

export function featuresOfTree({ featuresPerTree }: BoostingParams, count: number): number {
  return Math.max(1, Math.round(featuresPerTree * count));
}

/** Holds every row's scores, and adds trees to them. Of `rows`, the first `learnCount` are learned from. */
export class Booster {
  readonly workspace: Workspace;
  readonly objective: Objective;
  readonly loss: BoostingLoss;
  /** The saved model's, for each output. */
  readonly base: number[];
  private readonly params: BoostingParams;
  private readonly learnCount: number;
  private readonly grower: Grower;
  private readonly scores: Float32Array[];

  constructor(
    set: TrainingSet & { noiseShare?: number },
    params: BoostingParams,
    rows: Uint32Array,
    learnCount: number,
  ) {
    const { features, classCount } = set;
    const learned = rows.subarray(0, learnCount);
    const objective = objectiveOf(set);
    // Where Hessians count rows, cells need not.
    const hessiansCount = hasUnitHessians(objective) && !set.weight;
    const cellBytes = cellBytesFor(0, params.minInstancesPerNode > 1 && !hessiansCount);
    const workspace = openWorkspace(set, {
      ...{ rows, learnCount, scoreArrays: scoreArraysFor(classCount), maxDepth: params.maxDepth, summedClasses: 0 },
      labelScale: labelScaleOf({ ...set, rows: learned }),
      placeColumns: (layout) => binnedColumns(layout, { ...set, rows }, learnCount, params.maxBins, cellBytes),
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
      const addLeaf = (leaf: GrownNode): number[] => {
        const step = learningRate * loss.step(leaf, leafL2);
        run.addToScores(scores, step, at.list + 4 * leaf.start, at.list + 4 * (leaf.start + leaf.rows));
        run.addToScores(scores, step, at.list + 4 * leaf.ridersStart, at.list + 4 * leaf.ridersEnd);
        return [step * loss.unit];
      };
      return flatten(this.grower.grow(size, labels.length, mix(seed, output)), addLeaf);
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
