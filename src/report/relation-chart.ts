import * as Plot from '@observablehq/plot';
import { clip, formatNumber, formatShare } from '../core/figures.ts';
import { counted } from '../core/text.ts';
import { bulkRange } from '../profile/histogram.ts';
import type { TargetProfile } from '../profile/profile.ts';
import type { LabelGroup, Relation } from '../profile/relations.ts';
import { axis, figure, namedRows, shareAxis } from './chart.ts';
import type { Html } from './html.ts';
import { legend } from './marks.ts';
import { ACCENT, MAIN, seriesColour } from './style.ts';

/** A group of fewer rows is drawn faint, as its figures are mostly luck. */
const FEW_ROWS = 20;

/** The label against one feature, as the kinds of the two call for. */
export function relationFigure(target: TargetProfile, relation: Relation): Html {
  const { feature, by, strength, groups } = relation;
  const classes = target.shownClasses;
  const numeric = classes.length === 0;
  const draw = by === 'levels' ? (numeric ? boxes : stackedShares) : numeric ? scatter : sharesAlong;
  // Levels have no order of their own, and are easiest to compare in the label's.
  const ordered = groups.some(({ value }) => typeof value === 'number');
  const faint = by === 'levels' && groups.some(({ rows }) => rows < FEW_ROWS);
  return figure({
    title: `${target.name} ${by === 'levels' ? 'by' : 'against'} ${clip(feature)}`,
    legend: classes.length > 1 && legend(classes.map((name, k) => ({ name, colour: seriesColour(k) }))),
    plot: draw(target, { ...relation, groups: ordered ? groups : groups.toSorted((a, b) => b.means[0] - a.means[0]) }),
    caption: [
      strength < 0.001
        ? 'Alone, it explains next to nothing.'
        : `Alone, it explains ${formatShare(strength)} of the variance.`,
      faint && ` Faint groups have under ${FEW_ROWS} rows.`,
      by === 'stretches' && describeMissing(relation, classes),
    ],
  });
}

function describeMissing({ groups }: Relation, classes: string[]): string | false {
  const missing = groups.find(({ value }) => typeof value === 'string');
  if (!missing || classes.length > 1) return false;
  const [mean] = missing.means;
  return ` Where it is missing, the ${classes.length ? `share is ${formatShare(mean)}` : `mean is ${formatNumber(mean)}`}.`;
}

const opacityOf = ({ rows }: LabelGroup): number => (rows < FEW_ROWS ? 0.35 : 1);
const titleOf = ({ value, rows }: LabelGroup): string => `${value}: ${counted(rows, 'row')}`;
const rowsOf = ({ groups }: Relation): Plot.PlotOptions => namedRows(groups.map(({ value }) => String(value)));

function shareTitle({ shownClasses }: TargetProfile): string {
  return shownClasses.length === 1 ? `Share that is "${clip(shownClasses[0], 24)}"` : 'Share of rows';
}

function boxes(target: TargetProfile, relation: Relation): Plot.PlotOptions {
  const rows = relation.groups.map((group, y) => {
    const [low, q1, median, q3, high] = group.box ?? [];
    return { y, low, q1, median, q3, high, mean: group.means[0], opacity: opacityOf(group), title: titleOf(group) };
  });
  const each = { y: 'y', opacity: 'opacity' };
  return {
    ...rowsOf(relation),
    x: axis(target.name, { grid: true, nice: true, ticks: 4 }),
    opacity: { type: 'identity' },
    marks: [
      Plot.ruleY(rows, { ...each, x1: 'low', x2: 'q1' }),
      Plot.ruleY(rows, { ...each, x1: 'q3', x2: 'high' }),
      Plot.barX(rows, { ...each, x1: 'q1', x2: 'q3', fill: MAIN, fillOpacity: 0.6, title: 'title' }),
      Plot.tickX(rows, { ...each, x: 'median', strokeWidth: 2 }),
      Plot.dot(rows, { ...each, x: 'mean', fill: ACCENT, stroke: 'var(--card)', strokeWidth: 1, r: 3.5 }),
    ],
  };
}

function stackedShares(target: TargetProfile, relation: Relation): Plot.PlotOptions {
  const { groups } = relation;
  const parts = groups.flatMap((group, y) =>
    group.means.map((share, k) => ({
      y,
      share,
      colour: seriesColour(k),
      opacity: opacityOf(group),
      title: titleOf(group),
    })),
  );
  const single = target.shownClasses.length === 1;
  return {
    ...rowsOf(relation),
    marginRight: single ? 46 : 18,
    x: shareAxis(shareTitle(target), { domain: [0, single ? highestShare(groups) : 1], ticks: 3 }),
    color: { type: 'identity' },
    opacity: { type: 'identity' },
    marks: [
      Plot.barX(parts, { x: 'share', y: 'y', fill: 'colour', opacity: 'opacity', title: 'title' }),
      single
        ? Plot.text(parts, { x: 'share', y: 'y', text: ({ share }) => formatShare(share), textAnchor: 'start', dx: 4 })
        : null,
    ],
  };
}

/** The whole scale, unless the class is so rare that nothing would show. */
function highestShare(groups: LabelGroup[]): number {
  const highest = Math.max(...groups.flatMap(({ means }) => means));
  return highest > 0 && highest < 0.2 ? highest : 1;
}

/** Without a stretch of a few rows at either end, which would put a spike in the line. */
function stretchesOf({ groups }: Relation): LabelGroup[] {
  const stretches = groups.filter(({ value }) => typeof value === 'number');
  const fewest = Math.min(FEW_ROWS, Math.max(...stretches.map(({ rows }) => rows)) / 4);
  return stretches.filter(({ rows }) => rows >= fewest);
}

/** A line for one class; for several, bands that stack, since their lines would tangle. */
function sharesAlong(target: TargetProfile, relation: Relation): Plot.PlotOptions {
  const stretches = stretchesOf(relation);
  const single = target.shownClasses.length === 1;
  const points = stretches.flatMap(({ value, means }) =>
    means.map((share, k) => ({ value: Number(value), share, colour: seriesColour(k) })),
  );
  const place = { x: 'value', y: 'share' };
  return {
    x: axis(relation.feature, { nice: single }),
    y: shareAxis(shareTitle(target), { domain: [0, single ? highestShare(stretches) : 1], grid: single, ticks: 4 }),
    color: { type: 'identity' },
    marks: single
      ? [
          Plot.line(points, { ...place, stroke: MAIN, strokeWidth: 1.8 }),
          Plot.dot(points, { ...place, fill: MAIN, r: 2.2 }),
        ]
      : [Plot.areaY(points, { ...place, fill: 'colour', fillOpacity: 0.85 })],
  };
}

function scatter(target: TargetProfile, relation: Relation): Plot.PlotOptions {
  const points = relation.points ?? [];
  const [x, y] = [0, 1].map((side) => bulkOf(points.map((point) => point[side])));
  const trend = stretchesOf(relation).map(({ value, means }) => [Number(value), means[0]]);
  return {
    x: axis(relation.feature, { nice: true }),
    y: axis(target.name, { grid: true, nice: true }),
    marks: [
      dots(points.filter((point) => x.holds(point[0]) && y.holds(point[1]))),
      Plot.line(trend, { stroke: ACCENT, strokeWidth: 2.5 }),
    ],
  };
}

/** The span of nearly all the values: one wild value would squeeze the others into a corner. */
export function bulkOf(values: number[]): { span: [number, number]; holds: (value: number) => boolean } {
  const span = bulkRange(Float64Array.from(values).sort());
  return { span, holds: (value) => value >= span[0] && value <= span[1] };
}

export function dots(points: number[][]): Plot.Markish {
  return Plot.dot(points, { fill: MAIN, r: 2, fillOpacity: 0.35 });
}
