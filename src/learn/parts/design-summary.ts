// A linear model's design for all parts: every level, and the moments of every column, from a summary of each part.
import { InputError } from '../../core/errors.ts';
import { sum } from '../../core/numbers.ts';
import { numbersOf } from '../../core/table.ts';
import { keyOfLevels } from '../../core/text.ts';
import type { CategoryEncoding } from '../../features/cells.ts';
import { rankLevels } from '../../features/levels.ts';
import type { Encoding, Term } from '../../features/terms.ts';
import { classWeights, takeOutcomes } from '../../metrics/outcomes.ts';
import type { TrainingSet } from '../learner.ts';
import { designOf } from '../linear/design.ts';
import type { Moments } from '../linear/moments.ts';
import { exactFeatures } from './divided.ts';

/** One column of the design matrix. */
export interface Cell extends Moments {
  share: number;
}

export interface DesignSummary {
  weight: number;
  /** The sum of the weights' squares, over the square of their sum. */
  concentration: number;
  features: Encoding[];
  /** For each feature: the weight of its rows that have a number. */
  present: number[];
  exact: string[];
  terms: { term: Term; cells: Cell[] }[];
  label: Moments;
  classWeights: number[];
}

const MOST_COLUMNS = 200_000;

/** The weight of the rows that have a value. */
function weightWith(values: Float64Array, rows: Uint32Array, weight?: Float64Array): number {
  let total = 0;
  for (let i = 0; i < rows.length; i++) if (!Number.isNaN(values[rows[i]])) total += weight ? weight[rows[i]] : 1;
  return total;
}

export function summariseDesign(set: TrainingSet): DesignSummary {
  const { table, weight } = set;
  const { sample, features, terms, label } = designOf(set);
  const { rows } = sample;
  const isConstant = set.classCount === 0 && rows.every((row) => set.label[row] === set.label[rows[0]]);
  return {
    weight: weightWith(set.label, rows, weight),
    concentration: rows.length > 1 ? 1 - 1 / sample.bessel ** 2 : 1,
    features,
    present: features.map(({ name, kind }) =>
      kind === 'number' ? weightWith(numbersOf(table, name), rows, weight) : 0,
    ),
    exact: exactFeatures(set),
    terms: terms.map(({ term, columns }) => ({
      term,
      cells: columns.map(({ mean, deviation, share }) => ({ mean, deviation, share })),
    })),
    label: isConstant ? { ...label, deviation: 0 } : label,
    classWeights: set.classCount > 0 ? [...classWeights(takeOutcomes(set, rows))] : [],
  };
}

/** `shares` weigh the parts' means, and may add up to less than 1: the rest of the rows stand at the mean. */
function mergeMoments(parts: Moments[], weights: number[], shares = weights): Moments {
  const total = sum(shares, Number);
  const origin = parts[shares.findIndex((share) => share > 0)]?.mean ?? 0;
  const mean = origin + (total > 0 ? sum([...parts.keys()], (p) => shares[p] * (parts[p].mean - origin)) / total : 0);
  const spreads = parts.flatMap((part, p) => [
    Math.sqrt(weights[p]) * part.deviation,
    Math.sqrt(shares[p]) * (part.mean - mean),
  ]);
  return { mean, deviation: Math.hypot(...spreads) };
}

/** A feature's encoding for all parts, and for each part the place that each of its own levels has in it. */
function mergeFeature(
  parts: DesignSummary[],
  feature: number,
  weights: number[],
): { encoding: Encoding; places: number[][] } {
  const own = parts.map(({ features }) => features[feature]);
  const { name, kind } = own[0];
  if (kind === 'number') {
    const means = own.map((encoding) => ({ mean: 'mean' in encoding ? encoding.mean : 0, deviation: 0 }));
    return {
      encoding: {
        name,
        kind,
        mean:
          mergeMoments(
            means,
            parts.map(({ present }) => present[feature]),
          ).mean + 0,
      },
      places: [],
    };
  }
  const categories = own as CategoryEncoding[];
  const keyOf = keyOfLevels({ exact: parts[0].exact.includes(name) });
  // A part lists its commonest levels first, and that is all that their order is for.
  const votes = categories.flatMap(({ levels }, p) =>
    levels.map((level, rank) => ({ level, count: weights[p] / (1 + rank) })),
  );
  const levels = rankLevels(votes, keyOf).map(({ level }) => level);
  const placeOf = new Map(levels.map((level, place) => [keyOf(level), place]));
  return {
    encoding: { name, kind, levels, missing: categories.some(({ missing }) => missing) },
    places: categories.map((category) => [
      ...category.levels.map((level) => placeOf.get(keyOf(level)) as number),
      levels.length,
    ]),
  };
}

function mergeTerm(
  parts: DesignSummary[],
  index: number,
  weights: number[],
  merged: { encoding: Encoding; places: number[][] }[],
): DesignSummary['terms'][number] {
  const { features } = parts[0].terms[index].term;
  const encodings = merged.map(({ encoding }) => encoding);
  const categories = features.filter((feature) => encodings[feature].kind === 'category');
  const byLevels = new Map<string, { levels: number[]; cells: Cell[] }>();
  for (const [p, part] of parts.entries()) {
    const { term, cells } = part.terms[index];
    for (const [own, cell] of cells.entries()) {
      const levels = categories.map((feature, k) => merged[feature].places[p][term.combinations?.[own][k] ?? own]);
      const entry = byLevels.get(String(levels)) ?? {
        levels,
        cells: parts.map(() => ({ mean: 0, deviation: 0, share: 0 })),
      };
      entry.cells[p] = cell;
      byLevels.set(String(levels), entry);
    }
  }
  const entries = [...byLevels.values()].sort((a, b) => (a.levels[0] ?? 0) - (b.levels[0] ?? 0));
  // A missing number stands at the mean of all parts, where each part had put it at its own.
  const isLoneNumber = features.length === 1 && categories.length === 0;
  const shares = isLoneNumber
    ? parts.map(({ present, weight }, p) => (weights[p] * present[features[0]]) / weight)
    : weights;
  return {
    term: { features, ...(categories.length > 1 && { combinations: entries.map(({ levels }) => levels) }) },
    cells: entries.map(({ cells }) => ({
      ...mergeMoments(cells, weights, shares),
      share: sum([...cells.keys()], (p) => weights[p] * cells[p].share),
    })),
  };
}

export function mergeDesigns(parts: DesignSummary[]): DesignSummary {
  const [first] = parts;
  const weight = sum(parts, (part) => part.weight);
  const weights = parts.map((part) => part.weight / weight);
  const merged = first.features.map((_, feature) => mergeFeature(parts, feature, weights));
  const terms = first.terms.map((_, term) => mergeTerm(parts, term, weights, merged));
  if (sum(terms, ({ cells }) => cells.length) > MOST_COLUMNS)
    throw new InputError('Its categories have too many levels in all parts together.');
  const label = mergeMoments(
    parts.map((part) => part.label),
    weights,
  );
  return {
    weight,
    concentration: sum([...parts.keys()], (p) => weights[p] ** 2 * parts[p].concentration),
    features: merged.map(({ encoding }) => encoding),
    present: first.present.map((_, feature) => sum(parts, ({ present }) => present[feature])),
    exact: first.exact,
    terms,
    label:
      first.classWeights.length > 0
        ? first.label
        : { ...label, deviation: label.deviation || Math.abs(label.mean) || 1 },
    classWeights: first.classWeights.map((_, k) => sum(parts, (part) => part.classWeights[k])),
  };
}
