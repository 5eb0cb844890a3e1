import * as Plot from '@observablehq/plot';
import { formatDistinct, formatShare } from '../core/figures.ts';
import { sum } from '../core/numbers.ts';
import { counted, formatCount } from '../core/text.ts';
import type { Histogram } from '../profile/histogram.ts';
import type { LevelSummary } from '../profile/profile.ts';
import type { WordSummary } from '../profile/words.ts';
import { axis, namedRows, rowsAxis, shareAxis } from './chart.ts';
import { MAIN } from './style.ts';

export function histogramPlot({ start, step, counts, whole }: Histogram, name: string): Plot.PlotOptions {
  const first = whole ? start - 0.5 : start;
  const bins = counts.map((count, i) => ({ count, from: first + i * step, to: first + (i + 1) * step }));
  const everyNumber = whole && counts.length <= 10 && Math.abs(start) < 100;
  return {
    height: 180,
    x: axis(name, { ticks: everyNumber ? counts.map((_, i) => start + i) : whole ? Math.min(5, counts.length) : 5 }),
    y: rowsAxis(Math.max(...counts), { grid: true }),
    marks: [Plot.rectY(bins, { x1: 'from', x2: 'to', y: 'count', fill: MAIN, insetLeft: 1 }), Plot.ruleY([0])],
  };
}

/** Says which rows lie beyond the ends of the chart. */
export function describeTails({ start, step, counts, below, above }: Histogram): string {
  const [low, high] = formatDistinct([start, start + step * counts.length], 6);
  const tails = [
    below > 0 && `${counted(below, 'row')} below ${low}`,
    above > 0 && `${counted(above, 'row')} from ${high} up`,
  ];
  return below + above > 0 ? ` Not drawn: ${tails.filter(Boolean).join(' and ')}.` : '';
}

export function levelsPlot({ distinct, top, other }: LevelSummary): Plot.PlotOptions {
  const bars = other > 0 ? [...top, { level: `(${formatCount(distinct - top.length)} others)`, count: other }] : top;
  const rows = sum(bars, ({ count }) => count);
  const place = { x: 'count', y: (_: unknown, i: number) => i };
  return {
    ...namedRows(bars.map(({ level }) => level)),
    marginRight: 46,
    x: rowsAxis(Math.max(...bars.map(({ count }) => count))),
    marks: [
      Plot.barX(bars, { ...place, fill: MAIN, title: ({ level, count }) => `${level}: ${counted(count, 'row')}` }),
      Plot.text(bars, { ...place, text: ({ count }) => formatShare(count / rows), textAnchor: 'start', dx: 4 }),
    ],
  };
}

export function wordsPlot({ top }: WordSummary): Plot.PlotOptions {
  return {
    ...namedRows(top.map(({ word }) => word)),
    x: shareAxis('Texts that hold the word', { grid: true, ticks: 4 }),
    marks: [Plot.barX(top, { x: 'share', y: (_: unknown, i: number) => i, fill: MAIN })],
  };
}
