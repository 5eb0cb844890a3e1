import { clip, orNull, rounded } from '../core/figures.ts';
import { sampleRows } from '../core/random.ts';
import { type Column, gather, rowsWhere } from '../core/table.ts';
import type { Point } from '../metrics/diagnostics.ts';
import { type Outcomes, weightedMean } from '../metrics/outcomes.ts';
import { type Groups, groupByEdges, groupByLevel, takeLevels } from './groups.ts';
import { distinctOf, quantile, quantileEdges, sortedSample } from './quantiles.ts';

/** The label among the sampled rows that share a feature's level, or a stretch of its values. */
export interface LabelGroup {
  /** The level or whole number; for a stretch, the feature's median in it. */
  value: string | number;
  rows: number;
  /** The label's mean, or the share of each of the target's `shownClasses`. */
  means: number[];
  /** For a numeric label by level: its 5th, 25th, 50th, 75th and 95th percentiles. */
  box?: number[];
}

/** How a label varies with one feature, in a sample of the rows. */
export interface Relation {
  feature: string;
  /** `levels` for a category or a small whole number. */
  by: 'levels' | 'stretches';
  /** The share of the label's variance that the groups account for, less what chance would. */
  strength: number;
  groups: LabelGroup[];
  /** For a numeric label against a number: feature and label of some rows. */
  points?: Point[];
}

const MOST_LEVELS = 16;
const MOST_WHOLE_NUMBERS = 12;
const MOST_STRETCHES = 24;
const MOST_POINTS = 400;
const PERCENTILES = [0.05, 0.25, 0.5, 0.75, 0.95];

/** A feature's sampled rows in groups, which every target shares. */
export interface GroupedFeature {
  feature: string;
  by: Relation['by'];
  members: { value: string | number; places: Uint32Array }[];
  values?: Float64Array;
}

export function groupFeature(feature: string, column: Column, rows: Uint32Array): GroupedFeature {
  if (column.kind === 'category') {
    const groups = groupByLevel(takeLevels(column, rows), MOST_LEVELS);
    const names = [...groups.levels.map((level) => clip(level)), '(other)', '(missing)'];
    return { feature, by: 'levels', members: membersOf(groups, (group) => names[group]) };
  }
  const values = gather(column.values, rows);
  const sorted = sortedSample(values);
  const distinct = distinctOf(sorted);
  if (distinct.length <= MOST_WHOLE_NUMBERS && distinct.every(Number.isInteger)) {
    const groups = groupByEdges(values, [...distinct]);
    return { feature, by: 'levels', members: membersOf(groups, (group) => orNull(distinct[group]) ?? '(missing)') };
  }
  const stretches = Math.min(MOST_STRETCHES, Math.max(2, Math.round(Math.sqrt(sorted.length) / 4)));
  const groups = groupByEdges(values, quantileEdges(sorted, stretches));
  let passed = 0;
  const members = membersOf(groups, (group, size) => {
    passed += size;
    return group === groups.count - 1 ? '(missing)' : rounded(quantile(sorted.subarray(passed - size, passed), 0.5), 9);
  });
  return { feature, by: 'stretches', members, values };
}

function membersOf(
  { ofRow, count }: Groups,
  nameOf: (group: number, size: number) => string | number,
): GroupedFeature['members'] {
  const sizes = new Int32Array(count);
  for (let place = 0; place < ofRow.length; place++) sizes[ofRow[place]]++;
  const lists = Array.from(sizes, (size) => new Uint32Array(size));
  for (let place = ofRow.length - 1; place >= 0; place--) lists[ofRow[place]][--sizes[ofRow[place]]] = place;
  return lists.flatMap((places, group) => (places.length > 0 ? [{ value: nameOf(group, places.length), places }] : []));
}

/** The label as numbers to average: itself, or for each class whether a row is of it. */
export function labelSeries({ label, classCount }: Outcomes, shownClasses: number[]): Float64Array[] {
  return classCount ? shownClasses.map((shown) => label.map((k) => Number(k === shown))) : [label];
}

/** The adjusted R² of predicting each series by its group's mean. */
export function strengthOf({ members }: GroupedFeature, series: Float64Array[]): number {
  let between = 0;
  let overall = 0;
  for (const values of series) {
    const mean = weightedMean(values);
    for (const { places } of members) {
      let sum = 0;
      for (let i = 0; i < places.length; i++) {
        const offset = values[places[i]] - mean;
        sum += offset;
        overall += offset * offset;
      }
      between += (sum * sum) / places.length;
    }
  }
  const rows = series[0]?.length ?? 0;
  const adjusted = 1 - ((1 - between / overall) * (rows - 1)) / (rows - members.length);
  return adjusted > 0 && rows > members.length ? rounded(Math.min(adjusted, 1), 4) : 0;
}

export function relate(grouped: GroupedFeature, series: Float64Array[], numeric: boolean): Relation {
  const { feature, by, members, values } = grouped;
  const groups = members.map(({ value, places }): LabelGroup => {
    const labels = series.map((all) => gather(all, places));
    const group = { value, rows: places.length, means: labels.map((part) => rounded(weightedMean(part))) };
    if (!numeric || by !== 'levels') return group;
    const sorted = sortedSample(labels[0]);
    return { ...group, box: PERCENTILES.map((share) => rounded(quantile(sorted, share))) };
  });
  const relation = { feature, by, strength: strengthOf(grouped, series), groups };
  if (!numeric || !values) return relation;
  const known = rowsWhere(values.length, (place) => !Number.isNaN(values[place]));
  const shown = gather(known, sampleRows(known.length, MOST_POINTS));
  return { ...relation, points: Array.from(shown, (place) => [rounded(values[place], 9), rounded(series[0][place])]) };
}
