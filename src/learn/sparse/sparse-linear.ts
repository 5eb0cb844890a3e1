import { z } from 'zod';
import { meanOf, sum } from '../../core/numbers.ts';
import { type Feature, gather } from '../../core/table.ts';
import { inputParts } from '../../features/inputs.ts';
import { regressionLosses } from '../../model/losses.ts';
import { outputWidth } from '../../model/output.ts';
import type { SparseLinearModel } from '../../model/sparse-linear.ts';
import { checkedPlaces, savedFault } from '../check-saved.ts';
import { crossFolds } from '../encoding/cross-folds.ts';
import { fitInputs } from '../fit-inputs.ts';
import type { Fitted, Learner, ProblemSize, TrainingSet } from '../learner.ts';
import { outputAt, scoreLossOf } from '../score-loss.ts';
import { HeldWatch } from '../stopping.ts';
import { oneByOne } from '../usable-rows.ts';
import { choosePenalty, followPenalties } from './penalty-path.ts';
import { SparseProblem, scoresOf, type Weights } from './problem.ts';
import { withTellingWords } from './telling-words.ts';

const params = z.strictObject({
  penalty: z.number().positive().optional().describe('Strength of the L2 penalty; by default, the best on held rows.'),
  pieces: z.int().min(1).max(64).default(1).describe('Straight pieces in the curve of each number.'),
  pairs: z.int().min(0).max(200).default(0).describe('The most pairs of categories that get inputs of their own.'),
});

type Settings = z.output<typeof params>;

const LIMITS = { fewestRows: 2, mostCells: 100_000 };
/** About the n-grams of a sentence or two. */
const INPUTS_OF_TEXT = 300;
/** Some fifteen vectors of the optimiser's, at the widest. */
const OPTIMISER_BYTES = 15 * 8 * 100_000;

function entriesOf({ rows, features }: ProblemSize, { pieces, pairs }: Settings): number {
  const ofFeature = ({ kind, text }: Feature): number =>
    text ? INPUTS_OF_TEXT : kind === 'number' ? 1 + pieces / 4 : 1;
  return rows * (sum(features, ofFeature) + pairs);
}

/** A linear model of n-grams, levels, pairs of levels and pieces of numbers, which are never written out in full. */
export const sparseLinear: Learner<Settings, SparseLinearModel> = {
  params,
  tasks: ['classification', 'regression'],
  losses: [...regressionLosses, 'log-loss'],
  work: (size, own) => 300 * (entriesOf(size, own) + 20 * size.rows) * outputWidth(size.classCount),
  workingBytes: (size, own) =>
    28 * entriesOf(size, own) + (OPTIMISER_BYTES + 40 * size.rows) * outputWidth(size.classCount),
  shareKey: (own) => JSON.stringify(own),
  fit: oneByOne(fit),
};

function fit(set: TrainingSet, own: Settings): Fitted<SparseLinearModel> | { error: string } {
  const loss = scoreLossOf(set);
  const problem = new SparseProblem(set, fitInputs(set, { ...own, ...LIMITS }), loss);
  const { weights, ...found } = solve(set, problem, own.penalty);
  const model = withTellingWords(problem.modelOf(weights), set);
  const places = checkedPlaces(set.rows.length);
  const checked = problem.parts.map(({ matrix, rowOf }) => ({ matrix, rowOf: gather(rowOf, places) }));
  const fitted = outputAt(loss, scoresOf(checked, weights, loss.width));
  const error = savedFault(model, set.table, gather(set.rows, places), fitted, loss.unit);
  return error ? { error } : { model, warnings: [], ...found };
}

function solve(
  set: TrainingSet,
  problem: SparseProblem,
  stated: number | undefined,
): { weights: Weights } & Pick<Fitted<never>, 'learned' | 'heldOutput'> {
  if (stated !== undefined) return { weights: problem.solve(stated) };
  const learned = set.learned?.flatMap(({ penalty }) => penalty ?? []) ?? [];
  if (learned.length > 0) return { weights: problem.solve(Math.exp(meanOf(learned.map(Math.log)))) };
  const watch = new HeldWatch(set, problem.loss);
  if (watch.rows.length === 0) {
    const { penalty, weights } = choosePenalty(problem, crossFolds(set, 4));
    return { weights: problem.solve(penalty, problem.rowWeights, weights), learned: { penalty } };
  }
  const held = inputParts(problem.inputs, set.table, watch.rows);
  const { penalty, weights } = followPenalties(problem, problem.rowWeights, (candidate) => {
    watch.record(scoresOf(held, candidate, problem.loss.width));
    return watch.curve[watch.curve.length - 1];
  });
  return { weights, learned: { penalty }, heldOutput: watch.heldOutput() };
}
