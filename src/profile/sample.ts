import { mixText, seededRandom } from '../core/random.ts';
import { allRows } from '../core/table.ts';
import { classWeights, type Outcomes, takeOutcomes } from '../metrics/outcomes.ts';

export interface WeightedSample {
  rows: Uint32Array;
  /** For each sampled row, the chance that it had of being drawn. */
  chance: Float64Array;
  /** Weighted by the inverse of that chance, so that a metric of the sample estimates the metric of all rows. */
  outcomes: Outcomes;
}

/**
 * About `most` rows, the same on every call. Rare classes are favoured, and so are rows for which `emphasis` is
 * large: a uniform sample would miss the few rows on which a metric turns.
 */
export function drawSample(outcomes: Outcomes, most: number, emphasis?: (row: number) => number): WeightedSample {
  const { length } = outcomes.label;
  if (length <= most) return { rows: allRows(length), chance: new Float64Array(length).fill(1), outcomes };
  const chanceOf = chances(outcomes, most, emphasis);
  const random = seededRandom(mixText(0, 'sample'));
  const drawn: number[] = [];
  for (let row = 0; row < length; row++) if (random() < chanceOf(row)) drawn.push(row);
  const rows = Uint32Array.from(drawn);
  const chance = Float64Array.from(drawn, chanceOf);
  const taken = takeOutcomes(outcomes, rows);
  return { rows, chance, outcomes: { ...taken, weight: chance.map((p, i) => (taken.weight?.[i] ?? 1) / p) } };
}

function chances(outcomes: Outcomes, most: number, emphasis?: (row: number) => number): (row: number) => number {
  const { label, weight, classCount } = outcomes;
  let total = 0;
  let emphasised = 0;
  for (let row = 0; row < label.length; row++) {
    const w = weight ? weight[row] : 1;
    total += w;
    if (emphasis) emphasised += w * emphasis(row);
  }
  const favoured = emphasis && emphasised > 0 && Number.isFinite(emphasised) ? emphasis : undefined;
  const budget = favoured ? most / 2 : most;
  const totals = classWeights(outcomes);
  const present = totals.filter((part) => part > 0).length;
  const rates = totals.map((part) => (part > 0 ? budget / present / part : 0));
  return (row) => {
    const rate = classCount ? rates[label[row]] : budget / total;
    const extra = favoured ? (budget * favoured(row)) / emphasised : 0;
    return Math.min(1, (weight ? weight[row] : 1) * (rate + extra));
  };
}

const CELLS_IN_SAMPLE = 1_000_000;
const FEWEST_IN_SAMPLE = 2000;

/** How many rows to look at in each of so many columns: `most`, or fewer in a wide table. */
export function sampleSizeFor(columns: number, most: number): number {
  return Math.min(most, Math.max(FEWEST_IN_SAMPLE, Math.floor(CELLS_IN_SAMPLE / columns)));
}
