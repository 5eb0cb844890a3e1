import * as Plot from '@observablehq/plot';
import { formatNumber } from '../core/figures.ts';
import type { RegressionDiagnostics } from '../metrics/diagnostics.ts';
import type { Line } from '../metrics/outcomes.ts';
import { axis, figure } from './chart.ts';
import { describeTails, histogramPlot } from './distribution-chart.ts';
import type { Content, Html } from './html.ts';
import { legend } from './marks.ts';
import { bulkOf, dots } from './relation-chart.ts';
import { ACCENT, GREY } from './style.ts';

const HEIGHT = 270;

export function regressionFigures(model: string, diagnostics: RegressionDiagnostics): Content[] {
  const { points, residuals } = diagnostics;
  if (!residuals) return [];
  const errors = points.map(([predicted, actual]) => [predicted, actual - predicted]);
  const [across, up] = [0, 1].map((side) => bulkOf(errors.map((point) => point[side])));
  return [
    actualAgainstPredicted(model, diagnostics),
    figure({
      title: `Residuals of ${model}`,
      plot: { ...histogramPlot(residuals, 'Actual − predicted'), height: HEIGHT },
      caption: ['A narrow peak at 0 is best. To its right the model predicted too little.', describeTails(residuals)],
    }),
    figure({
      title: `Residuals of ${model} by prediction`,
      plot: {
        height: HEIGHT,
        x: axis('Predicted', { nice: true }),
        y: axis('Actual − predicted', { grid: true, nice: true }),
        marks: [Plot.ruleY([0], { stroke: GREY }), dots(errors.filter(([x, y]) => across.holds(x) && up.holds(y)))],
      },
      caption: 'An even band is best. A funnel means that errors grow with the prediction; a curve, a missed pattern.',
    }),
  ];
}

export function actualAgainstPredicted(model: string, { points, line }: RegressionDiagnostics): Html {
  const { span, holds } = bulkOf(points.flat());
  const fitted = line ? segmentWithin(line, span) : [];
  const scale = { domain: span, nice: true, grid: true };
  return figure({
    title: `Actual against predicted by ${model}`,
    legend: legend([{ name: 'Perfect', colour: GREY }, ...(line ? [{ name: 'Fitted line', colour: ACCENT }] : [])]),
    plot: {
      height: HEIGHT,
      x: axis('Predicted', scale),
      y: axis('Actual', scale),
      marks: [
        dots(points.filter((point) => point.every(holds))),
        Plot.line(fitted, { stroke: ACCENT, strokeWidth: 2 }),
        Plot.line(span, { x: Plot.identity, y: Plot.identity, stroke: GREY, strokeWidth: 1.5, strokeDasharray: '4 3' }),
      ],
    },
    caption: ['Dots are a sample, without far outliers.', line && ` Over all test rows, ${equationOf(line)}.`],
  });
}

/** The part of a line that lies inside a square. */
function segmentWithin({ slope, intercept }: Line, [low, high]: [number, number]): number[][] {
  const crossings = [low, high].map((y) => (y - intercept) / slope);
  const [from, to] = [Math.max(low, Math.min(...crossings)), Math.min(high, Math.max(...crossings))];
  return from < to ? [from, to].map((x) => [x, intercept + slope * x]) : [];
}

function equationOf({ slope, intercept }: Line): string {
  return `actual ≈ ${formatNumber(slope, 3)} × predicted ${intercept < 0 ? '−' : '+'} ${formatNumber(Math.abs(intercept), 3)}`;
}
