import { rounded } from '../core/figures.ts';
import { mixText, seededRandom } from '../core/random.ts';
import { allRows, columnOf, type Table, takeColumn, takeRows } from '../core/table.ts';
import { drawSample } from '../profile/sample.ts';
import type { MetricName } from '../spec/target.ts';
import { measureOne, type Outcomes, shortfall } from './metrics.ts';

export interface Importance {
  feature: string;
  /** How much worse the metric gets when the feature is shuffled among the rows. Near zero it may be negative. */
  loss: number;
}

interface ImportanceInput {
  table: Table;
  features: string[];
  outcomes: Outcomes;
  metric: MetricName;
  predict: (table: Table) => Float64Array;
}

/** Rows to predict in all, shared among the features. */
const BUDGET = 100_000;
const FEWEST_ROWS = 500;
const MOST_ROWS = 10_000;
const MOST_REPEATS = 5;

/** The features, most important first; none if the metric is undefined on these rows. */
export function permutationImportance({ table, features, outcomes, metric, predict }: ImportanceInput): Importance[] {
  const perFeature = Math.max(FEWEST_ROWS, BUDGET / features.length);
  const sample = drawSample(outcomes, Math.min(MOST_ROWS, perFeature));
  const intact = takeRows(table, sample.rows);
  const reference = measureOne(metric, sample.outcomes, predict(intact));
  if (reference === null) return [];

  // The sample favours rare classes, so the shuffled values come from all rows, not from the sample's.
  const repeats = Math.max(1, Math.min(MOST_REPEATS, Math.floor(perFeature / intact.length)));
  const donors = Array.from({ length: repeats }, (_, seed) => shuffledRows(table.length, intact.length, seed));
  const importances = features.flatMap((feature) => {
    const losses = donors.flatMap((rows) => {
      const columns = new Map(intact.columns).set(feature, takeColumn(columnOf(table, feature), rows));
      const figure = measureOne(metric, sample.outcomes, predict({ length: intact.length, columns }));
      return figure === null ? [] : [shortfall(metric, figure, reference)];
    });
    return losses.length ? [{ feature, loss: rounded(losses.reduce((a, b) => a + b) / losses.length) }] : [];
  });
  return importances.sort((a, b) => b.loss - a.loss);
}

/** The first `count` rows of a random order. */
function shuffledRows(length: number, count: number, seed: number): Uint32Array {
  const random = seededRandom(mixText(seed, 'shuffle'));
  const rows = allRows(length);
  for (let i = 0; i < count; i++) {
    const j = i + Math.floor(random() * (length - i));
    [rows[i], rows[j]] = [rows[j], rows[i]];
  }
  return rows.slice(0, count);
}
