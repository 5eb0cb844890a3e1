import { outputWidth } from '../../model/output.ts';
import type { Workspace } from './workspace.ts';

/** The share given to a class with no rows, so that its log-odds are finite. */
const LEAST_SHARE = 1e-9;

/** What boosting minimises: squared error for regression and log loss for classes. */
export interface Objective {
  /** The best constant score for each output, which is where every row starts. */
  start: number[];
  /** The mean loss at the present scores: log loss, or RMSE in the label's unit. */
  trainingLoss(): number;
  validationLoss(): number;
  /** Makes the pairs those of one output, at the scores of the last `trainingLoss`. */
  aimAt(output: number): void;
  scoresOf(output: number): number;
}

/** More than two classes need an array for the softmax's normalizers too. */
export function scoreArraysFor(classCount: number): number {
  return classCount > 2 ? classCount + 1 : 1;
}

/** The workspace's first `learnCount` rows are for training, and the rest for validation. */
export function openObjective(workspace: Workspace, classCount: number, learnCount: number): Objective {
  const { run, memory, at, shape, labelScale } = workspace;
  const scoresOf = (output: number): number => at.scores + output * at.scoreBytes;
  const normalizers = scoresOf(classCount);
  const start = startingScores(workspace, classCount, learnCount);
  for (const [k, score] of start.entries()) new Float32Array(memory.buffer, scoresOf(k), at.scoreBytes / 4).fill(score);

  const lossOver = (from: number, to: number): (() => number) => {
    const weight = workspace.weights?.subarray(from, to).reduce((sum, each) => sum + each, 0) ?? to - from;
    const rows = [at.scores, at.labels, at.weights, from, to] as const;
    if (classCount === 0) return () => labelScale.unit * Math.sqrt(run.squaredGradients(at.pairs, ...rows) / weight);
    if (classCount <= 2) return () => run.logisticGradients(at.pairs, ...rows) / weight;
    return () => run.softmaxNormalizers(normalizers, ...rows, classCount, at.scoreBytes) / weight;
  };
  const aimAt = (output: number): void => {
    if (classCount <= 2) return;
    // All classes step at once, and Friedman's factor keeps them from overshooting together.
    const damping = classCount / (classCount - 1);
    run.softmaxGradients(at.pairs, scoresOf(output), at.labels, at.weights, learnCount, normalizers, output, damping);
  };
  return {
    start,
    trainingLoss: lossOver(0, learnCount),
    validationLoss: lossOver(learnCount, shape.rows),
    aimAt,
    scoresOf,
  };
}

function startingScores({ labels, weights }: Workspace, classCount: number, count: number): number[] {
  const sums = new Float64Array(Math.max(2, classCount));
  let total = 0;
  for (let row = 0; row < count; row++) {
    const weight = weights ? weights[row] : 1;
    total += weight;
    if (classCount === 0) sums[0] += weight * labels[row];
    else sums[labels[row]] += weight;
  }
  if (classCount === 0) return [sums[0] / total];
  const logs = Array.from(sums, (sum) => Math.log(Math.max(sum / total, LEAST_SHARE)));
  return outputWidth(classCount) === 1 ? [logs[1] - logs[0]] : logs;
}
