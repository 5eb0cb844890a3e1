// A pipeline's history as charts over time, with a colour for each version.
import * as Plot from '@observablehq/plot';
import { clip, formatShare } from '../core/figures.ts';
import { compareText, counted, formatCount } from '../core/text.ts';
import type { Activity, History, Monitoring, Performance } from '../documents/history.ts';
import { acrossVersions, coarsen } from '../labels/history.ts';
import { higherIsBetter } from '../metrics/metrics.ts';
import { axis, figure, rowsAxis, shareAxis } from './chart.ts';
import { formatInstant, formatMetric, metricHeading } from './format.ts';
import type { Html } from './html.ts';
import { legend } from './marks.ts';
import { GREY, SERIES_COLOURS, seriesColour } from './style.ts';

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const periods: [milliseconds: number, name: string][] = [
  [1, 'scoring'],
  [MINUTE, 'minute'],
  [HOUR, 'hour'],
  [DAY, 'day'],
  [7 * DAY, 'week'],
];
const MOST_POINTS = 110;
/** Past days are stored a day to a point, so finer ones beside them would mislead. */
const LONGEST_FINE_SPAN = 2 * DAY;
/** With a greater ratio between its values, one bad stretch would flatten all the rest. */
const LOG_SCALE_RATIO = 30;

/** What the charts of one page share. */
export interface Timeline extends History {
  period: string;
  x: Plot.ScaleOptions;
  /** A faint line at each change of champion. */
  changes: Plot.Markish;
  colourOf(point: { version: number | null }): string;
}

const timeOf = ({ at }: { at: string }): Date => new Date(at);

export function timelineOf(monitoring: Monitoring): Timeline {
  const points = [...monitoring.activity, ...monitoring.performance];
  const times = points.map(({ at }) => Date.parse(at)).sort((a, b) => a - b);
  const [first = 0, last = 0] = [times[0], times.at(-1)];
  const isCoarseEnough = ([length]: (typeof periods)[number]): boolean =>
    (length >= DAY || last - first <= LONGEST_FINE_SPAN) &&
    new Set(times.map((time) => Math.floor(time / length))).size <= MOST_POINTS;
  const [length, period] = periods.find(isCoarseEnough) ?? periods[periods.length - 1];
  // An axis of seconds is labelled ":45", which reads as minutes.
  const margin = Math.max(2 * MINUTE, (last - first) / 30);
  const inOrder = points.toSorted((a, b) => compareText(b.at, a.at));
  const coloured = [...new Set(inOrder.flatMap(({ version }) => version ?? []))].slice(0, SERIES_COLOURS);
  const coarse = coarsen(monitoring, length);
  const changes = monitoring.history.filter(({ at }) => Date.parse(at) > first && Date.parse(at) < last + margin);
  return {
    performance: coarse.performance,
    activity: acrossVersions(coarse.activity, length),
    period,
    x: { type: 'utc', domain: [new Date(first - margin), new Date(last + margin)], ticks: 4, label: null },
    changes: Plot.ruleX(changes.slice(-MOST_POINTS), { x: timeOf, stroke: GREY, strokeOpacity: 0.45 }),
    colourOf: ({ version }) =>
      version !== null && coloured.includes(version) ? seriesColour(coloured.indexOf(version)) : GREY,
  };
}

/** Only the latest versions have a colour; every point names its own on hover. */
function legendOf({ colourOf }: Timeline, points: { version: number | null }[]): Html {
  const versions = [...new Set(points.flatMap(({ version }) => version ?? []))].sort((a, b) => a - b);
  const entries = versions.map((version) => ({ name: `v${version}`, colour: colourOf({ version }) }));
  const named = entries.filter(({ colour }) => colour !== GREY);
  return legend(named.length < entries.length ? [{ name: 'earlier', colour: GREY }, ...named] : named);
}

const titled = ({ at, version }: { at: string; version: number | null }, what: string): string =>
  `${formatInstant(at)}${version === null ? '' : `, version ${version}`}: ${what}`;

export function performanceFigure(timeline: Timeline, points: Performance[], tested: Monitoring['tested']): Html {
  const { x, changes, colourOf } = timeline;
  const [{ target, metric }] = points;
  const promised = tested.flatMap(({ version, value, ...test }) => {
    const own = points.filter((point) => point.version === version);
    const isShown = own.length > 0 && value !== null && test.target === target && test.metric === metric;
    return isShown ? { version, value, from: timeOf(own[0]), to: timeOf(own[own.length - 1]) } : [];
  });
  const values = [...points, ...promised].map(({ value }) => value);
  const isWide = Math.min(...values) > 0 && Math.max(...values) > LOG_SCALE_RATIO * Math.min(...values);
  const title = (point: Performance): string =>
    titled(point, `${formatMetric(point.value)} on ${counted(point.rows, 'row')}`);
  return figure({
    title: `${metricHeading(metric)} of ${target}`,
    legend: legendOf(timeline, points),
    plot: {
      x,
      y: axis(metricHeading(metric), isWide ? { grid: true, type: 'log', ticks: 2 } : { grid: true, nice: true }),
      color: { type: 'identity' },
      marks: [
        changes,
        Plot.ruleY(promised, { y: 'value', x1: 'from', x2: 'to', stroke: colourOf, strokeDasharray: '3 2', inset: -8 }),
        Plot.line(points, { x: timeOf, y: 'value', z: 'version', stroke: colourOf, strokeWidth: 1.2 }),
        Plot.dot(points, { x: timeOf, y: 'value', fill: colourOf, r: points.length > 40 ? 1.8 : 3, title }),
      ],
    },
    caption: `${higherIsBetter(metric) ? 'Higher' : 'Lower'} is better. Dashes show what each version measured in its test.`,
  });
}

interface Series {
  title: string;
  points: Activity[];
  y: Plot.ScaleOptions;
  heightOf(point: Activity): number;
  describe(point: Activity): string;
  caption: string;
  marks?: Plot.Markish[];
}

function stemFigure(timeline: Timeline, { title, points, y, heightOf, describe, caption, marks = [] }: Series): Html {
  const { x, changes, colourOf } = timeline;
  const place = { x: timeOf, y: heightOf, title: (point: Activity): string => titled(point, describe(point)) };
  return figure({
    title,
    legend: legendOf(timeline, points),
    plot: {
      x,
      y: { grid: true, nice: true, ...y },
      color: { type: 'identity' },
      marks: [
        changes,
        ...marks,
        Plot.ruleX(points, { ...place, stroke: colourOf, strokeWidth: 1.5 }),
        Plot.dot(points, { ...place, fill: colourOf, r: points.length > 40 ? 1.3 : 2.5 }),
      ],
    },
    caption,
  });
}

/** From nothing up to the greatest value, but at least to `least`, so that next to nothing looks it. */
const upTo = (values: number[], least: number): Plot.ScaleOptions => ({ domain: [0, Math.max(least, ...values)] });

export function activityFigures(timeline: Timeline): (Html | false)[] {
  const { period } = timeline;
  const read = timeline.activity.filter((point) => point.read > 0);
  const moved = timeline.activity.filter(({ mostMoved }) => mostMoved);
  const scored = (point: Activity): number => point.read - point.rejected;
  const rejected = (point: Activity): number => point.rejected / point.read;
  const psi = ({ mostMoved }: Activity): number => mostMoved?.psi ?? 0;
  const latest = moved.at(-1)?.mostMoved;
  const series: Series[] = [
    {
      title: 'Volume',
      points: read,
      y: rowsAxis(Math.max(1, ...read.map(scored)), upTo(read.map(scored), 1)),
      heightOf: scored,
      describe: (point) => `${formatCount(scored(point))} scored in ${counted(point.scorings, 'file')}`,
      caption: `Rows scored in each ${period}.`,
    },
    {
      title: 'Rejects',
      points: read,
      y: shareAxis('Share of rows', upTo(read.map(rejected), 0.01)),
      heightOf: rejected,
      describe: (point) => `${formatShare(rejected(point))} of ${counted(point.read, 'row')}`,
      caption: `The share of the rows that was rejected, in each ${period}.`,
    },
    {
      title: 'Drift',
      points: moved,
      y: axis('Greatest PSI, beyond chance', upTo(moved.map(psi), 0.2)),
      heightOf: psi,
      describe: (point) =>
        `${point.mostMoved?.name} has a PSI of ${psi(point)}; ${point.drifted} of ${counted(point.scorings, 'file')} drifted`,
      caption: `The feature that moved most in each ${period}, lately "${clip(latest?.name ?? '', 40)}". Above the dashes, a shift is large.`,
      marks: [Plot.ruleY([0.1], { stroke: GREY, strokeDasharray: '3 2' })],
    },
  ];
  return series.map((each) => each.points.length > 0 && stemFigure(timeline, each));
}
