import type { z } from 'zod';
import { mix } from '../../core/random.ts';
import { gather } from '../../core/table.ts';
import { regressionLosses } from '../../model/losses.ts';
import { applyLink } from '../../model/objective.ts';
import { outputWidth } from '../../model/output.ts';
import type { Tree, TreeModel } from '../../model/tree-format.ts';
import { type BoostingParams, boostingParams } from '../../spec/tree-params.ts';
import { checkedPlaces, savedFault } from '../check-saved.ts';
import { heldOutputOf } from '../held-fold.ts';
import type { ProblemSize, TrainingSet } from '../learner.ts';
import { arrangingBytes } from './arrangement.ts';
import { binnedBytes, cellBytesFor } from './binned-columns.ts';
import { Booster, featuresOfTree } from './booster.ts';
import { scoreArraysFor } from './boosting-loss.ts';
import { poolingWarnings, savedFeatures } from './columns.ts';
import { mostLeaves, plainBytes, sizeGuard, treeWork } from './cost.ts';
import { planStopping, type Stopping } from './early-stopping.ts';
import { type Checkpoint, Progress } from './progress.ts';
import { seedOf, subsetSize } from './sampling.ts';
import { keyOf, sharingLearner, type TreeFit, type TreeLearner } from './sharing.ts';
import { nodesInHand, rowBytes } from './workspace.ts';

/** A run that stops early is not charged memory for more rounds than this, whatever its `numTrees`. */
const USUAL_ROUNDS = 1000;

/** Each round may round a score by 6e-8 of itself. This is that, over the tolerance of the check. */
const DRIFT_A_ROUND = 3e-5;

function modelBytes({ rows, classCount }: ProblemSize, params: BoostingParams): number {
  const rounds = params.earlyStoppingRounds > 0 ? Math.min(params.numTrees, USUAL_ROUNDS) : params.numTrees;
  return plainBytes(rounds * outputWidth(classCount) * mostLeaves(rows, params), 1);
}

/** One run of boosting serves every smaller `numTrees`. */
export const boosting: TreeLearner<BoostingParams> = sharingLearner(
  {
    params: boostingParams as z.ZodType<BoostingParams>,
    losses: [...regressionLosses, 'log-loss'],
    shareKey: (params) => keyOf({ ...params, numTrees: 0 }),
    work({ rows, features, classCount }, params) {
      const summed = featuresOfTree(params, features.length);
      const searched = subsetSize(params.featureSubsetStrategy, summed, 'all');
      const trees = params.numTrees * outputWidth(classCount);
      return trees * treeWork(rows, summed * params.subsamplingRate, searched, params);
    },
    workingBytes(size, params) {
      const { rows, features, classCount } = size;
      const cellBytes = cellBytesFor(0, params.minInstancesPerNode > 1);
      const bins = binnedBytes(rows, features.length, cellBytes, nodesInHand(rows, params.maxDepth));
      const others = rowBytes({ rows, isWeighted: true, scoreArrays: scoreArraysFor(classCount) });
      return bins + others + modelBytes(size, params) + arrangingBytes(rows, features.length);
    },
  },
  fitBoosted,
);

function fitBoosted(set: TrainingSet, group: BoostingParams[]): TreeFit[] {
  const [params] = group;
  const seed = seedOf(params.seed, set.seed);
  const stopping = planStopping(set, params, mix(seed, -1));
  const booster = new Booster(set, params, stopping);
  const progress = new Progress(booster, stopping);
  const lengths = group.map(({ numTrees }) => Math.min(numTrees, stopping.mostRounds));
  const longest = Math.max(...lengths);
  const checkSize = sizeGuard();

  const trees: Tree[] = [];
  const checkpoints = new Map<number, Checkpoint>();
  while (progress.rounds < longest && progress.idleRounds < (params.earlyStoppingRounds || 1)) {
    for (const tree of booster.playRound(mix(seed, progress.rounds))) {
      checkSize(tree);
      trees.push(tree);
    }
    progress.noteRound();
    if (lengths.includes(progress.rounds)) checkpoints.set(progress.rounds, progress.checkpoint());
  }
  return lengths.map((length) => save(set, stopping, booster, trees, checkpoints.get(length) ?? progress.checkpoint()));
}

function save(
  set: TrainingSet,
  { parts, isHeld, warnings }: Stopping,
  { workspace: { columns }, objective, base, loss, rows, learnCount }: Booster,
  allTrees: Tree[],
  { rounds, curve, checkedScores, losses, partScores }: Checkpoint,
): TreeFit {
  const { table, classCount, offset } = set;
  const width = base.length;
  const [features, trees] = [savedFeatures(columns), allTrees.slice(0, rounds * width)];
  const model: TreeModel = { kind: 'trees', classCount, objective, ensemble: 'boosting', features, base, trees };

  // Scores are compared, since a link would hide a fault where it is flat and magnify rounding where it is steep.
  const checked = gather(rows, checkedPlaces(learnCount));
  const fitted = checkedScores.map(
    (score, i) => score - (offset?.[checked[(i / width) | 0] * width + (i % width)] ?? 0),
  );
  const unlinked: TreeModel = { ...model, objective: { ...objective, link: 'identity' } };
  const reach = checkedScores.reduce((most, score) => Math.max(most, Math.abs(score - loss.shift)), 0);
  const error = savedFault(unlinked, table, checked, fitted, loss.unit + DRIFT_A_ROUND * rounds * reach);
  if (error) return { error };

  const fit = { model, curve, warnings: [...warnings, ...poolingWarnings(columns)] };
  if (!isHeld) return fit;
  const heldOutput = heldOutputOf(set, parts, losses, (_step, _rows, part) => applyLink(objective, partScores[part]));
  return { ...fit, heldOutput, learned: { rounds, rows: set.rows.length } };
}
