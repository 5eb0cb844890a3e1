// What boosting minimises, in the workspace's units. Its first `learnCount` rows are learned from.
import { regressionLoss } from '../../model/losses.ts';
import type { Objective } from '../../model/objective.ts';
import { outputWidth } from '../../model/output.ts';
import { weightedQuantile } from './quantile.ts';
import type { Workspace } from './workspace.ts';

/** The share given to a class with no rows, or to amounts that are all 0, so that its logarithm is finite. */
const LEAST_SHARE = 1e-9;
/** On a logarithmic scale. Where the loss is nearly flat, a step without a penalty has no bound. */
const LONGEST_STEP = 10;

export interface BoostingLoss {
  /** A model's score is `shift + unit * score`. */
  shift: number;
  unit: number;
  /** The best constant score for each output. */
  start(): number[];
  /** Gives the rows' weighted loss at their present scores, and writes their gradients. */
  measurer(start: number, end: number): () => number;
  /** A mean loss, as a learning curve shows it. */
  shown(mean: number): number;
  /** Makes the gradients those of one output, at the scores last measured. */
  aimAt?(output: number): void;
  /** The best step for a leaf, whose rows are listed from `start`. */
  step(leaf: { start: number; rows: number; sums: number[] }, l2: number): number;
}

/** More than two classes need an array for the softmax's normalizers too. */
export function scoreArraysFor(classCount: number): number {
  return classCount > 2 ? classCount + 1 : 1;
}

/** Whether each row's Hessian is its weight. */
export function hasUnitHessians({ link }: Objective): boolean {
  return link === 'identity';
}

/** The step that sums of Hessians and gradients call for. With a log link it is exact, not just Newton's. */
function stepFromSums({ link }: Objective, hessian: number, gradient: number, l2: number): number {
  const newton = hessian + l2 > 0 ? gradient / (hessian + l2) : 0;
  if (link === 'identity') return newton;
  return Math.max(-LONGEST_STEP, Math.min(LONGEST_STEP, link === 'log' ? Math.log1p(Math.max(-1, newton)) : newton));
}

/** All classes step at once, and Friedman's factor keeps them from overshooting together. */
function softmaxDamping(classCount: number): number {
  return classCount / (classCount - 1);
}

export function openLoss(workspace: Workspace, objective: Objective, learnCount: number): BoostingLoss {
  const { run, at, labelScale, merged } = workspace;
  const scatter = merged?.scatters.subarray(0, learnCount).reduce((sum, each) => sum + each) ?? 0;
  const squared: BoostingLoss = {
    shift: labelScale.center,
    unit: labelScale.unit,
    start: () => [meanOf(workspace, 0, learnCount, (label) => label)],
    measurer: (start, end) => () =>
      run.squaredGradients(at.scores, at.weights, start, end) + (start === 0 ? scatter : 0),
    shown: (mean) => labelScale.unit * Math.sqrt(mean),
    step: ({ sums }, l2) => stepFromSums(objective, sums[0], sums[1], l2),
  };
  if (objective.loss === 'squared') return squared;
  if (objective.task === 'classification') return { ...squared, ...logLoss(workspace, objective, learnCount) };
  return { ...squared, ...(objective.link === 'log' ? deviance : pinballLoss)(workspace, objective, learnCount) };
}

type LossParts = (workspace: Workspace, objective: Objective, learnCount: number) => Partial<BoostingLoss>;

export function weightOf({ weights }: Workspace, start: number, end: number): number {
  if (!weights) return end - start;
  let sum = 0;
  for (let row = start; row < end; row++) sum += weights[row];
  return sum;
}

function meanOf(workspace: Workspace, start: number, end: number, value: (label: number) => number): number {
  const { labels, weights } = workspace;
  let sum = 0;
  for (let row = start; row < end; row++) sum += (weights ? weights[row] : 1) * value(labels[row]);
  return start < end ? sum / weightOf(workspace, start, end) : 0;
}

const logLoss: LossParts = (workspace, { classCount }, learnCount) => {
  const { run, at, labels, weights } = workspace;
  const start = (): number[] => {
    const sums = new Float64Array(Math.max(2, classCount));
    if (classCount > 2) for (let row = 0; row < learnCount; row++) sums[labels[row]] += weights ? weights[row] : 1;
    else {
      sums[0] = meanOf(workspace, 0, learnCount, (share) => 1 - share);
      sums[1] = meanOf(workspace, 0, learnCount, (share) => share);
    }
    const total = sums.reduce((sum, each) => sum + each);
    const logs = Array.from(sums, (sum) => Math.log(Math.max(sum / total, LEAST_SHARE)));
    return outputWidth(classCount) === 1 ? [logs[1] - logs[0]] : logs;
  };
  const shown = (mean: number): number => mean;
  if (classCount <= 2) {
    return { start, shown, measurer: (from, to) => () => run.logisticGradients(at.scores, at.weights, from, to) };
  }
  const normalizers = at.scores + classCount * at.scoreBytes;
  const damping = softmaxDamping(classCount);
  return {
    start,
    shown,
    measurer: (from, to) => () =>
      run.softmaxNormalizers(normalizers, at.scores, at.weights, from, to, classCount, at.scoreBytes),
    aimAt: (k) => run.softmaxGradients(at.scores + k * at.scoreBytes, at.weights, learnCount, normalizers, k, damping),
  };
};

const deviance: LossParts = (workspace, objective, learnCount) => {
  const { run, at, labelScale } = workspace;
  const power = objective.loss === 'poisson' ? 1 : (objective.tweediePower ?? 1.5);
  const { value } = regressionLoss(objective);
  // What the kernel leaves out of a row's deviance, found where its score is 0.
  const leftOut = (label: number): number =>
    value(label, 1) - 2 * (power === 1 ? 1 : 1 / (2 - power) + label / (power - 1));
  return {
    shift: Math.log(labelScale.unit),
    unit: 1,
    start() {
      const mean = meanOf(workspace, 0, learnCount, (label) => label);
      return [Math.log(Math.max(LEAST_SHARE, mean))];
    },
    measurer(start, end) {
      const rest = meanOf(workspace, start, end, leftOut) * weightOf(workspace, start, end);
      return () => 2 * run.tweedieGradients(at.scores, at.weights, start, end, power) + rest;
    },
    shown: (mean) => Math.max(0, mean) * labelScale.unit ** (2 - power),
  };
};

/** The gradients' signs choose the splits. They say nothing of how far to step, so a leaf takes its residuals' quantile. */
const pinballLoss: LossParts = (workspace, objective, learnCount) => {
  const { run, memory, at, labels, weights, list, labelScale } = workspace;
  const { quantile = 0.5, value } = regressionLoss(objective);
  const scores = new Float32Array(memory.buffer, at.scores, learnCount);
  const [residuals, ownWeights] = [new Float32Array(learnCount), new Float32Array(learnCount).fill(1)];
  return {
    start() {
      residuals.set(labels.subarray(0, learnCount));
      if (weights) ownWeights.set(weights.subarray(0, learnCount));
      return [weightedQuantile(residuals, ownWeights, learnCount, quantile)];
    },
    measurer: (start, end) => () => run.pinballGradients(at.scores, at.weights, start, end, quantile),
    shown: (mean) => (mean * labelScale.unit * value(1, 0)) / quantile,
    step({ start, rows, sums }, l2) {
      for (let i = 0; i < rows; i++) residuals[i] = labels[list[start + i]] - scores[list[start + i]];
      if (weights) for (let i = 0; i < rows; i++) ownWeights[i] = weights[list[start + i]];
      return (weightedQuantile(residuals, ownWeights, rows, quantile) * sums[0]) / (sums[0] + l2);
    },
  };
};
