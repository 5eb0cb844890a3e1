import { clip, orNull, rounded } from '../core/figures.ts';
import { sampleRows } from '../core/random.ts';
import { type CategoryColumn, type Column, columnOf, gather, type Table } from '../core/table.ts';
import { fitLevels, type LevelCount } from '../features/levels.ts';
import { classWeights, commonestClasses, type Outcomes } from '../metrics/outcomes.ts';
import { type Histogram, histogramOf } from './histogram.ts';
import { quantile, sortedSample } from './quantiles.ts';
import { groupFeature, labelSeries, type Relation, relate, strengthOf } from './relations.ts';
import { sampleSizeFor } from './sample.ts';
import { summariseWords, type WordSummary } from './words.ts';

export interface NumberSummary {
  least: number;
  /** Of a sample, if the rows are many. */
  median: number;
  mean: number | null;
  deviation: number | null;
  greatest: number;
  histogram: Histogram;
}

export interface LevelSummary {
  distinct: number;
  /** The commonest levels. */
  top: LevelCount[];
  /** Rows of all other levels. */
  other: number;
}

/** A column has `numbers` or `levels` by its kind, and neither if every value is missing. */
export interface Distribution {
  numbers?: NumberSummary;
  levels?: LevelSummary;
}

export interface ColumnProfile extends Distribution {
  name: string;
  kind: Column['kind'] | 'text';
  feature: boolean;
  words?: WordSummary;
  /** A count of rows. */
  missing: number;
}

export interface TargetProfile extends Distribution {
  name: string;
  /** The classes whose shares the relations give: the positive one of two, or the commonest of more. */
  shownClasses: string[];
  /** The features most related to the label, strongest first. */
  relations: Relation[];
}

/** The training rows, described. Rows count alike here, whatever their weights. */
export interface DataProfile {
  rows: number;
  /** How many rows the relations come from. */
  sampled: number;
  columns: ColumnProfile[];
  /** A few rows, with a cell for each of `columns`. */
  examples: (string | number | null)[][];
  targets: TargetProfile[];
}

interface ProfiledTarget {
  name: string;
  outcomes: Outcomes;
  classes?: string[];
}

const EXAMPLE_ROWS = 8;
const SAMPLE_ROWS = 20_000;
const MOST_LEVELS = 16;
const MOST_SHOWN_CLASSES = 6;
const MOST_RELATIONS = 18;

export function profileData(input: {
  table: Table;
  features: string[];
  texts?: string[];
  targets: ProfiledTarget[];
}): DataProfile {
  const { table, features, texts = [], targets } = input;
  const columns = [...table.columns].filter(([name]) => !name.startsWith('$'));
  const sample = sampleRows(table.length, sampleSizeFor(features.length, SAMPLE_ROWS));
  const grouped = features
    .filter((name) => !texts.includes(name))
    .map((name) => groupFeature(name, columnOf(table, name), sample))
    .filter(({ members }) => members.length > 1);
  const profileTarget = ({ name, outcomes: { label, classCount }, classes }: ProfiledTarget): TargetProfile => {
    const nameOf = (k: number): string => clip(classes?.[k] ?? String(k));
    const shown =
      classCount === 2 ? [1] : classCount ? commonestClasses({ label, classCount }, MOST_SHOWN_CLASSES) : [];
    const series = labelSeries({ label: gather(label, sample), classCount }, shown);
    const relations = grouped
      .map((feature) => ({ feature, strength: strengthOf(feature, series) }))
      .sort((a, b) => b.strength - a.strength)
      .slice(0, MOST_RELATIONS)
      .map(({ feature }) => relate(feature, series, classCount === 0));
    const counts = classCount ? classWeights({ label, classCount }) : undefined;
    const distribution = counts
      ? summariseLevels(Array.from(counts, (count, k) => ({ level: nameOf(k), count })))
      : summariseNumbers(label);
    return { name, ...distribution, shownClasses: shown.map(nameOf), relations };
  };
  return {
    rows: table.length,
    sampled: sample.length,
    columns: columns.map(([name, column]) =>
      column.kind === 'category' && texts.includes(name)
        ? profileText(name, column)
        : profileColumn(name, column, features.includes(name)),
    ),
    examples: Array.from(sampleRows(table.length, EXAMPLE_ROWS), (row) =>
      columns.map(([, column]) => cellOf(column, row)),
    ),
    targets: targets.map(profileTarget),
  };
}

function profileColumn(name: string, column: Column, feature: boolean): ColumnProfile {
  const { numbers, levels } =
    column.kind === 'category' ? summariseLevels(fitLevels(column)) : summariseNumbers(column.values);
  const parts = numbers
    ? [...numbers.histogram.counts, numbers.histogram.below, numbers.histogram.above]
    : [...(levels?.top.map(({ count }) => count) ?? []), levels?.other ?? 0];
  const rows = (column.kind === 'category' ? column.codes : column.values).length;
  const missing = parts.reduce((left, count) => left - count, rows);
  return { name, kind: column.kind, feature, missing, ...(numbers && { numbers }), ...(levels && { levels }) };
}

function profileText(name: string, column: CategoryColumn): ColumnProfile {
  const missing = column.codes.filter((code) => code < 0).length;
  return { name, kind: 'text', feature: true, missing, words: summariseWords(column) };
}

function cellOf(column: Column, row: number): string | number | null {
  if (column.kind !== 'category') return orNull(column.values[row]);
  return column.codes[row] < 0 ? null : clip(column.levels[column.codes[row]]);
}

function summariseNumbers(values: Float64Array): Distribution {
  const sorted = sortedSample(values);
  if (sorted.length === 0) return {};
  const median = quantile(sorted, 0.5);
  let least = median;
  let greatest = median;
  let sum = 0;
  let squares = 0;
  let count = 0;
  for (let row = 0; row < values.length; row++) {
    const value = values[row] + 0;
    if (Number.isNaN(value)) continue;
    if (value < least) least = value;
    if (value > greatest) greatest = value;
    sum += value - median;
    squares += (value - median) * (value - median);
    count++;
  }
  const mean = orNull(median + sum / count);
  const deviation = orNull(Math.sqrt(squares / count - (sum / count) ** 2));
  const histogram = histogramOf(values, sorted);
  return { numbers: { least, median: rounded(median, 15), mean, deviation, greatest, histogram } };
}

/** Keeps the commonest levels, in the order given. */
function summariseLevels(levels: LevelCount[]): Distribution {
  const used = levels.filter(({ count }) => count > 0);
  if (used.length === 0) return {};
  const kept = new Set(used.toSorted((a, b) => b.count - a.count).slice(0, MOST_LEVELS));
  const top = used.filter((level) => kept.has(level)).map(({ level, count }) => ({ level: clip(level), count }));
  const other = used.reduce((sum, level) => (kept.has(level) ? sum : sum + level.count), 0);
  return { levels: { distinct: used.length, top, other } };
}
