// A text reaches other learners as the scores of a linear model of its n-grams.
import { sum } from '../../core/numbers.ts';
import { mix, sampleRows } from '../../core/random.ts';
import { allRows, type CategoryColumn, categoriesOf, gather } from '../../core/table.ts';
import { MOST_CHARACTERS } from '../../features/ngrams.ts';
import { fitTextInputs } from '../../features/text-inputs.ts';
import { scoreColumns, type TextEncoding, textLengths } from '../../model/encoding.ts';
import { objectiveOf } from '../../model/objective.ts';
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

type TextScores = TextEncoding & { columns: TrainingColumns };

/** Every model of a target needs the same scores on each fold, so a worker keeps the last few with the column. */
const remembered = new WeakMap<CategoryColumn, Map<string, TextScores>>();
const MOST_REMEMBERED_BYTES = 100e6;

export function textScores(set: TrainingSet, name: string): TextScores {
  const column = categoriesOf(set.table, name);
  const known = remembered.get(column) ?? new Map<string, TextScores>();
  remembered.set(column, known);
  const key = JSON.stringify([name, fingerprintOf(set)]);
  const scores = known.get(key) ?? fitTextScores(set, name);
  const bytes = 3 * scores.model.weights.length + 8 * set.rows.length * scores.columns.length;
  if ((known.size + 1) * bytes <= MOST_REMEMBERED_BYTES) known.set(key, scores);
  return scores;
}

/** Of all that the scores depend on, but for the text. */
function fingerprintOf(set: TrainingSet): unknown {
  const digestOf = (values: Float64Array | Uint32Array): number[] => {
    const words = new Uint32Array(gather(values, set.rows).buffer);
    return [1, 2].map((seed) => words.reduce(mix, seed));
  };
  const arrays = [allRows(set.table.length), set.label, set.weight, set.group, set.time];
  return [objectiveOf(set), set.seed, set.held !== undefined, arrays.map((values) => values && digestOf(values))];
}

/** Each fold's scores come from a model of the rows that it may see. The saved model is the mean of those, or the last. */
function fitTextScores(set: TrainingSet, name: string): TextScores {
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
