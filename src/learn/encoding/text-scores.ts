// A text reaches other learners as the scores of a linear model of its n-grams.
import { sum } from '../../core/numbers.ts';
import { sampleRows } from '../../core/random.ts';
import { categoriesOf, gather } from '../../core/table.ts';
import { MOST_CHARACTERS } from '../../features/ngrams.ts';
import { fitTextInputs } from '../../features/text-inputs.ts';
import { scoreColumns, type TextEncoding, textLengths } from '../../model/encoding.ts';
import { sparseScores } from '../../model/sparse-linear.ts';
import type { TrainingSet } from '../learner.ts';
import { scoreLossOf } from '../score-loss.ts';
import { choosePenalty, weightsSeenBy } from '../sparse/penalty-path.ts';
import { SparseProblem, scoresOf } from '../sparse/problem.ts';
import { withTellingWords } from '../sparse/telling-words.ts';
import { crossFolds, placesSeenBy } from './cross-folds.ts';
import type { TrainingColumns } from './target-statistics.ts';

const FOLDS = 4;
/** The n-gram model learns from a sample of the rows whose texts hold about this many characters. */
export const CHARACTER_BUDGET = 4_000_000;

function sampleWithinBudget({ table, rows, seed }: TrainingSet, name: string): Uint32Array {
  const { codes, levels } = categoriesOf(table, name);
  const used = [...new Set(gather(codes, rows))];
  const characters = sum(used, (code) => Math.min(levels[code]?.length ?? 0, MOST_CHARACTERS));
  return sampleRows(rows.length, Math.ceil((rows.length * CHARACTER_BUDGET) / (characters + 10 * rows.length)), seed);
}

/** Each fold's scores come from a model of the rows that it may see. The saved model is the mean of those, or the last. */
export function fitTextScores(set: TrainingSet, name: string): TextEncoding & { columns: TrainingColumns } {
  const sample = sampleWithinBudget(set, name);
  const sampled = { ...set, rows: gather(set.rows, sample) };
  const loss = scoreLossOf(sampled);
  const inputs = { numbers: [], categories: [], pairs: [], texts: [fitTextInputs(name, set.table, sampled.rows)] };
  const problem = new SparseProblem(sampled, inputs, loss);
  const { places, isOrdered } = crossFolds(set, FOLDS);
  const placeInSample = new Int32Array(set.rows.length).fill(-1);
  for (const [own, place] of sample.entries()) placeInSample[place] = own;
  const inSample = (fold: Uint32Array): Uint32Array =>
    fold.filter((place) => placeInSample[place] >= 0).map((place) => placeInSample[place]);
  const folds = { places: places.map(inSample), isOrdered };

  const chosen = choosePenalty(problem, folds);
  const scores = new Float64Array(set.rows.length * loss.width).fill(Number.NaN);
  const mean = new Float64Array(chosen.weights.length);
  for (const [fold, own] of places.entries()) {
    if (placesSeenBy(folds, fold).length === 0) continue;
    const weights =
      fold === places.length - 1 ? chosen.weights : problem.solve(chosen.penalty, weightsSeenBy(problem, folds, fold));
    for (let j = 0; j < mean.length; j++) mean[j] += weights[j] / places.length;
    const ownScores =
      sample.length === set.rows.length
        ? scoresOf(
            problem.parts.map(({ matrix, rowOf }) => ({ matrix, rowOf: gather(rowOf, own) })),
            weights,
            loss.width,
          ).map((score, at) => loss.centres[at % loss.width] + loss.unit * score)
        : sparseScores(problem.modelOf(weights), set.table, gather(set.rows, own));
    for (const [i, place] of own.entries()) {
      scores.set(ownScores.subarray(i * loss.width, (i + 1) * loss.width), place * loss.width);
    }
  }
  const model = problem.modelOf(isOrdered ? problem.solve(chosen.penalty, problem.rowWeights, chosen.weights) : mean);
  const names = loss.centres.map((_, k) => `$score(${name})${loss.width > 1 ? `[${k}]` : ''}`);
  const length = `$length(${name})`;
  const columns: TrainingColumns = [...scoreColumns(names, scores), [length, textLengths(set.table, name, set.rows)]];
  return { name, model: withTellingWords(model, set), scores: names, length, columns };
}
