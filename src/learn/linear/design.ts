import { InputError } from '../../core/errors.ts';
import { categoriesOf, numbersOf, type Table } from '../../core/table.ts';
import { formatCount } from '../../core/text.ts';
import { BLOCK_ROWS } from '../../features/blocks.ts';
import { findCombinations } from '../../features/cells.ts';
import { fitLevels } from '../../features/levels.ts';
import {
  cellCount,
  type Encoding,
  factorsOf,
  readNumbers,
  type Scaling,
  type Term,
  type TermReader,
  termReader,
} from '../../features/terms.ts';
import { type Objective, objectiveOf } from '../../model/objective.ts';
import { outputWidth } from '../../model/output.ts';
import type { TrainingSet } from '../learner.ts';
import {
  cellMoments,
  cellShares,
  columnMoments,
  type Moments,
  sampleOf,
  valueMoments,
  type WeightedRows,
} from './moments.ts';

/** The optimiser keeps some 30 vectors of this length. */
const MOST_COEFFICIENTS = 1_000_000;
/** Anything that overflowed on the way ends up past this. */
const LARGEST_MOMENT = 1e301;

/**
 * One column of the design matrix. Learners work on (x - mean) / deviation, which they get without making a one-hot
 * column dense as `factor` times what the term's reader gives, less `shift`. Both are 0 for a constant column.
 */
export interface DesignColumn extends Moments {
  /** The share of the weight in this column's cell. */
  share: number;
  factor: number;
  shift: number;
}

export interface DesignTerm {
  term: Term;
  /** A `dense` term has one column; the values of a `one-hot` term are all 1; `slopes` has a number for each cell. */
  shape: 'dense' | 'one-hot' | 'slopes';
  /** The index of its first column. */
  first: number;
  columns: DesignColumn[];
  /** Gives values of modest size: centred and scaled when dense, scaled for slopes. */
  read: TermReader;
}

/** The encodings and moments of a training set, shared by every candidate of a grid. */
export interface Design {
  sample: WeightedRows;
  features: Encoding[];
  terms: DesignTerm[];
  columns: DesignColumn[];
  objective: Objective;
  /** Reads the label less `label.mean`, over `label.deviation`. Class indexes are left as they are. */
  readLabel(block: Uint32Array): Float64Array;
  label: Moments;
  /** As the training set has them. */
  table: Table;
  labels: Float64Array;
  /** Where it has been summed over parts already. */
  gram?: Float64Array[];
}

export function designOf(set: TrainingSet & { design?: Design }): Design {
  if (set.design) return set.design;
  const sample = sampleOf(set.rows, set.weight);
  if (sample.rows.length === 0) throw new InputError('No training row has a weight above zero. Check "weight".');
  const named = set.terms ?? set.features.map(({ name }) => [name]);
  const used = new Set(named.flat());
  const fitted = set.features.filter(({ name }) => used.has(name)).map((f) => fitFeature(f, set.table, sample));
  const features = fitted.map(({ encoding }) => encoding);
  const indexOf = new Map(features.map(({ name }, index) => [name, index]));

  const terms: DesignTerm[] = [];
  const most = Math.floor(MOST_COEFFICIENTS / outputWidth(set.classCount));
  let first = 0;
  for (const names of named) {
    const term: Term = { features: names.map((name) => indexOf.get(name) as number) };
    const { categories } = factorsOf(term, features);
    if (categories.length > 1) term.combinations = findCombinations(categories, set.table, sample.rows, most - first);
    if (first + cellCount(term, features) > most) throw tooWide(names);
    const described = describeTerm(term, fitted, set.table, sample);
    for (const column of described.columns) requireInRange(column, `"${names.join(':')}"`);
    terms.push({ term, first, ...described });
    first += described.columns.length;
  }
  const columns = terms.flatMap((term) => term.columns);
  return {
    sample,
    features,
    terms,
    columns,
    objective: objectiveOf(set),
    table: set.table,
    labels: set.label,
    ...describeLabel(set, sample),
  };
}

function tooWide(names: string[]): InputError {
  return new InputError(
    `"${names.join(':')}" takes a linear model past ${formatCount(MOST_COEFFICIENTS)} coefficients. ` +
      'Leave it out with a formula, or group its levels in "derive".',
    'too-large',
  );
}

function requireInRange({ mean, deviation }: Moments, subject: string): void {
  if (Math.hypot(mean, deviation) < LARGEST_MOMENT) return;
  throw new InputError(`The values of ${subject} are too large to add up. Scale them down in "derive".`);
}

interface FittedFeature {
  encoding: Encoding;
  /** What fitting found along the way, which spares a term of this feature alone a pass over the rows. */
  moments?: Moments;
  shares?: Float64Array;
}

function fitFeature(
  { name, kind }: TrainingSet['features'][number],
  table: Table,
  sample: WeightedRows,
): FittedFeature {
  if (kind === 'number') {
    const moments = columnMoments(sample, numbersOf(table, name));
    return { encoding: { name, kind, mean: moments.mean + 0 }, moments };
  }
  const counts = fitLevels(categoriesOf(table, name), sample.rows);
  const absent = counts.reduce((rest, { count }) => rest - count, sample.rows.length);
  const encoding = { name, kind, levels: counts.map(({ level }) => level), missing: absent > 0 };
  if (sample.weighted) return { encoding };
  const tallies = [...counts.map(({ count }) => count), ...(absent > 0 ? [absent] : [])];
  return { encoding, shares: Float64Array.from(tallies, (count) => count / sample.totalWeight) };
}

function describeTerm(
  term: Term,
  fitted: FittedFeature[],
  table: Table,
  sample: WeightedRows,
): Pick<DesignTerm, 'shape' | 'columns' | 'read'> {
  const encodings = fitted.map(({ encoding }) => encoding);
  const read = termReader(term, encodings, table);
  const width = cellCount(term, encodings);
  const known = term.features.length === 1 ? fitted[term.features[0]] : undefined;
  const shares = width === 1 ? [1] : (known?.shares ?? cellShares(sample, read, width));
  if (factorsOf(term, encodings).numbers.length === 0) {
    const columns = Array.from(shares, (share) =>
      sparseColumn({ mean: share, deviation: Math.sqrt(share * Math.max(0, 1 - share)) }, share, 1),
    );
    return { shape: 'one-hot', columns, read };
  }
  const moments = known?.moments ?? valueMoments(sample, read);
  if (width === 1) {
    const column = { ...moments, share: 1, factor: moments.deviation > 0 ? 1 : 0, shift: 0 };
    return { shape: 'dense', columns: [column], read: termReader(term, encodings, table, standardizing(moments)) };
  }
  const scale = Math.max(Math.abs(moments.mean), moments.deviation, 1e-300);
  const columns = cellMoments(sample, read, width, scale).map((cell, j) => sparseColumn(cell, shares[j], scale));
  return { shape: 'slopes', columns, read: termReader(term, encodings, table, { centre: 0, factor: 1 / scale }) };
}

function sparseColumn({ mean, deviation }: Moments, share: number, scale: number): DesignColumn {
  const varies = deviation > 0;
  return { mean, deviation, share, factor: varies ? scale / deviation : 0, shift: varies ? mean / deviation : 0 };
}

function standardizing({ mean, deviation }: Moments): Scaling {
  return { centre: mean, factor: deviation > 0 ? 1 / deviation : 0 };
}

function describeLabel(set: TrainingSet, sample: WeightedRows): Pick<Design, 'label' | 'readLabel'> {
  const { mean, deviation } = set.classCount > 0 ? { mean: 0, deviation: 1 } : columnMoments(sample, set.label);
  const label = { mean, deviation: deviation || Math.abs(mean) || 1 };
  requireInRange({ mean, deviation }, 'the label');
  const scaling = standardizing(label);
  const values = new Float64Array(BLOCK_ROWS);
  const readLabel = (block: Uint32Array): Float64Array => {
    readNumbers(set.label, mean, scaling, block, values);
    return values;
  };
  return { label, readLabel };
}

/** How many deviations a column's mean lies from zero. */
export function offsetOf({ mean, deviation }: Moments): number {
  return deviation > 0 ? mean / deviation : 0;
}
