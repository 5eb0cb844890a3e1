import { mix } from '../../core/random.ts';
import { outputWidth } from '../../model/output.ts';
import type { Tree, TreeModel } from '../../model/tree-format.ts';
import type { BoostingParams } from '../../spec/tree-params.ts';
import type { Learner, TrainingSet } from '../learner.ts';
import { bestRounds, FEWEST_ASIDE, setAside } from './early-stopping.ts';
import { Grower } from './grower.ts';
import { cellWidthFor } from './histograms.ts';
import { flatten, type Node, savedBytes, savedFeatures } from './nodes.ts';
import { type Objective, openObjective, scoreArraysFor } from './objective.ts';
import { drawSample, seedOf, setOdds, subsetSize } from './sampling.ts';
import { keyOf, type Outcome, sharingLearner } from './sharing.ts';
import { openWorkspace, planMemory, type Workspace } from './workspace.ts';

/** In log-odds. Where the loss is nearly flat, a Newton step without a penalty has no bound. */
const LONGEST_STEP = 10;

/** One run of boosting serves every smaller `numTrees`. */
export const boosting: Learner<BoostingParams, TreeModel> = sharingLearner(
  {
    shareKey: (params) => keyOf({ ...params, numTrees: 0 }),
    workingBytes({ rows, features, classCount }, params) {
      const { numTrees, maxDepth, minInstancesPerNode, earlyStoppingRounds } = params;
      const shape = { rows, features: features.length, isWeighted: true, ...needsOf(classCount, params) };
      const saved = savedBytes(numTrees * outputWidth(classCount), maxDepth, rows / minInstancesPerNode, 1);
      return planMemory(shape).bytes + saved + (earlyStoppingRounds > 0 ? 4 * rows : 0);
    },
  },
  fitBoosted,
);

function needsOf(classCount: number, params: BoostingParams): Parameters<typeof openWorkspace>[1] {
  const cellWidth = cellWidthFor(1, params.minInstancesPerNode);
  return { scoreArrays: scoreArraysFor(classCount), cellWidth, maxDepth: params.maxDepth };
}

function fitBoosted(set: TrainingSet, group: BoostingParams[]): Outcome<TreeModel>[] {
  const { classCount } = set;
  const [params] = group;
  const seed = seedOf(params.seed, set.seed);
  const patience = params.earlyStoppingRounds;
  const { rows, learnCount } =
    patience > 0 ? setAside(set, params.validationFraction, mix(seed, -1)) : { ...set, learnCount: set.rows.length };
  const validates = learnCount < rows.length;
  const workspace = openWorkspace({ ...set, rows }, needsOf(classCount, params), params.maxBins, learnCount);
  const objective = openObjective(workspace, classCount, learnCount);
  const playRound = roundPlayer(workspace, objective, params, classCount, learnCount);

  const rounds: Tree[][] = [];
  const train: number[] = [];
  const validation: number[] = [];
  objective.trainingLoss();
  while (group.some(({ numTrees }) => numTrees > rounds.length)) {
    rounds.push(playRound(mix(seed, rounds.length)));
    train.push(objective.trainingLoss());
    if (!validates) continue;
    validation.push(objective.validationLoss());
    if (rounds.length - bestRounds(validation) >= patience) break;
  }

  const features = savedFeatures(workspace.binnings);
  const base = objective.start.map((score) => workspace.labelScale.center + workspace.labelScale.unit * score);
  const tooFew = `Early stopping was skipped: validationFraction sets aside fewer than ${FEWEST_ASIDE} rows.`;
  return group.map(({ numTrees }) => {
    const curve = { train: train.slice(0, numTrees), ...(validates && { validation: validation.slice(0, numTrees) }) };
    const trees = rounds.slice(0, curve.validation ? bestRounds(curve.validation) : numTrees).flat();
    const model: TreeModel = { kind: 'trees', classCount, ensemble: 'boosting', features, base, trees };
    return { model, curve, warnings: patience > 0 && !validates ? [tooFew] : [] };
  });
}

/** A round grows a tree for each output and adds it to the scores of all rows. */
function roundPlayer(
  workspace: Workspace,
  objective: Objective,
  params: BoostingParams,
  classCount: number,
  learnCount: number,
): (seed: number) => Tree[] {
  const { run, at, shape, labelScale } = workspace;
  const grower = new Grower(workspace, {
    outputs: 1,
    isEntropy: false,
    l2: params.leafL2,
    minWeight: params.minChildWeight,
    minRows: params.minInstancesPerNode,
    minGain: params.minInfoGain / labelScale.unit / labelScale.unit,
    maxDepth: params.maxDepth,
    subsetSize: subsetSize(params.featureSubsetStrategy, shape.features, 'all'),
  });
  setOdds(workspace, params.subsamplingRate, false);

  const longest = classCount > 0 ? LONGEST_STEP : Number.POSITIVE_INFINITY;
  const stepOf = ({ sums: [hessian, descent] }: Node): number => {
    const curvature = hessian + params.leafL2;
    return curvature > 0 ? params.learningRate * Math.max(-longest, Math.min(longest, descent / curvature)) : 0;
  };
  /** The rows that the tree learned from are listed by leaf already; the others have yet to be split. */
  const addTree = (scores: number, node: Node, start: number, end: number, isSplit: boolean): void => {
    if (start === end) return;
    if (!node.branch) {
      run.addToScores(scores, stepOf(node), at.list + 4 * start, at.list + 4 * end);
      return;
    }
    const { test, left, right } = node.branch;
    const middle = isSplit ? start + left.rows : grower.partition(test, start, end);
    addTree(scores, left, start, middle, isSplit);
    addTree(scores, right, middle, end, isSplit);
  };

  return (seed) =>
    objective.start.map((_, output) => {
      objective.aimAt(output);
      run.listRows(at.list, shape.rows);
      const size = params.subsamplingRate < 1 ? drawSample(workspace, learnCount, seed).size : learnCount;
      const root = grower.grow(size, mix(seed, output));
      addTree(objective.scoresOf(output), root, 0, size, true);
      addTree(objective.scoresOf(output), root, size, shape.rows, false);
      return flatten(root, (leaf) => [stepOf(leaf) * labelScale.unit]);
    });
}
