import * as Plot from '@observablehq/plot';
import { clip, formatNumber, formatShare } from '../core/figures.ts';
import { formatCount } from '../core/text.ts';
import type { ClassCurves, ClassificationDiagnostics, Confusion } from '../metrics/diagnostics.ts';
import { figure, namedRows, shareAxis, tickLabel } from './chart.ts';
import type { Content, Html } from './html.ts';
import { legend } from './marks.ts';
import { GREY, MAIN, SERIES_COLOURS, seriesColour } from './style.ts';

export interface Classifier {
  name: string;
  diagnostics: ClassificationDiagnostics;
}

interface Series {
  name: string;
  colour: string;
}

const guide = (from: number, to: number): Plot.Markish =>
  Plot.line([from, to], { x: [0, 1], y: Plot.identity, stroke: GREY, strokeDasharray: '4 3' });

function unitSquare(x: string, y: string, marks: Plot.Markish[]): Plot.PlotOptions {
  const scale = { domain: [0, 1], grid: true };
  return { height: 270, x: shareAxis(x, scale), y: shareAxis(y, scale), marks };
}

/** With two classes, a line for each model; with more, a line for each class of the first model, the best. */
export function classificationFigures(models: Classifier[], classes: string[]): Content[] {
  const [best] = models;
  const binary = classes.length <= 2;
  const compared = models.slice(0, SERIES_COLOURS).map((model, i) => ({ ...model, colour: seriesColour(i) }));
  const curves = binary
    ? compared.flatMap(({ name, colour, diagnostics }) =>
        diagnostics.curves.map((curve) => ({ ...curve, name, colour })),
      )
    : best.diagnostics.curves.map((curve, i) => ({ ...curve, name: classes[curve.class], colour: seriesColour(i) }));
  const positive = binary ? `"${clip(classes[1] ?? 'true', 24)}"` : undefined;
  return [
    curves.length > 0 && curveFigures(curves, binary ? '' : ` of ${best.name}, by class`, positive),
    calibrationFigure(compared, positive),
    confusionFigure(best.name, best.diagnostics.confusion, classes),
  ];
}

function curveFigures(curves: (ClassCurves & Series)[], suffix: string, positive?: string): Html[] {
  // The first series is drawn last, on top.
  const lines = (kind: 'roc' | 'precisionRecall'): Plot.Markish[] =>
    curves.map((curve) => Plot.line(curve[kind], { stroke: curve.colour, strokeWidth: 2 })).reverse();
  const sought = positive ? `the ${positive} rows` : "a class's rows";
  const { share } = curves[0];
  return [
    figure({
      title: `ROC curve${suffix}`,
      legend: legend(curves),
      plot: unitSquare('False positive rate', 'True positive rate', [guide(0, 1), ...lines('roc')]),
      caption: `How many of ${sought} are found, against how many others are flagged with them. Nearer the top left is better; the dashed line is guessing.`,
    }),
    figure({
      title: `Precision and recall${suffix}`,
      legend: legend(curves),
      plot: unitSquare('Recall', 'Precision', [positive ? guide(share, share) : null, ...lines('precisionRecall')]),
      caption: `How often a flagged row is right, as more of ${sought} are found. Nearer the top right is better${positive ? '; the dashed line is guessing' : ''}.`,
    }),
  ];
}

function calibrationFigure(models: (Classifier & Series)[], positive?: string): Html {
  const marks = models.toReversed().flatMap(({ diagnostics: { calibration }, colour }) => {
    const place = { x: 'predicted', y: 'observed' };
    // A bin of a few rows is mostly luck, and would make the line zigzag.
    const solid = calibration.filter(({ rows, share }) => rows >= 50 || (rows >= 10 && share >= 0.02));
    return [
      Plot.line(solid, { ...place, stroke: colour, strokeWidth: 1.2, strokeOpacity: 0.6 }),
      Plot.dot(calibration, {
        ...place,
        fill: colour,
        fillOpacity: 0.85,
        r: ({ share }) => 1.5 + 8 * Math.sqrt(share),
      }),
    ];
  });
  const [x, y] = positive
    ? ['Predicted probability', `Share that was ${positive}`]
    : ['Probability of the predicted class', 'Share that was right'];
  return figure({
    title: 'Calibration',
    legend: legend(models),
    plot: { ...unitSquare(x, y, [guide(0, 1), ...marks]), r: { type: 'identity' } },
    caption:
      'On the dashed line, a probability of 80% comes true 80% of the time. Larger dots hold more rows; the smallest are mostly luck.',
  });
}

function confusionFigure(model: string, { classes: shown, counts }: Confusion, classes: string[]): Html {
  const names = counts.map((_, i) => (i < shown.length ? classes[shown[i]] : '(other)'));
  const spacious = names.length <= 4;
  const cells = counts.flatMap((row, y) => {
    const total = row.reduce((a, b) => a + b);
    return row.map((count, x) => ({ x, y, count, share: total > 0 ? count / total : 0 }));
  });
  type Cell = (typeof cells)[number];
  const whole = cells.every(({ count }) => Number.isInteger(count));
  const countOf = ({ count }: Cell): string => (whole ? formatCount(count) : formatNumber(count));
  const textOf = (cell: Cell): string =>
    spacious
      ? `${countOf(cell)}\n${formatShare(cell.share)}`
      : cell.share >= 0.005
        ? (100 * cell.share).toFixed(0)
        : '';
  const layout = namedRows(names.map((name) => tickLabel(name, 12)));
  const columns = names.map((name) => tickLabel(name, spacious ? 24 / names.length + 2 : 10));
  const slanted = !spacious && columns.some((name) => name.length > 3);
  return figure({
    title: `Confusion matrix of ${model}`,
    plot: {
      ...layout,
      height: slanted ? 310 : 280,
      marginTop: 24,
      marginRight: 2,
      marginBottom: slanted ? 76 : 38,
      x: {
        ...layout.y,
        padding: 0.04,
        label: 'Predicted',
        tickFormat: (i: number) => columns[i],
        tickRotate: slanted ? -45 : 0,
      },
      y: { ...layout.y, padding: 0.04, label: 'Actual', labelAnchor: 'top' },
      opacity: { type: 'identity' },
      marks: [
        Plot.cell(cells, {
          x: 'x',
          y: 'y',
          fill: MAIN,
          fillOpacity: ({ share }) => Math.round(5 + 50 * share) / 100,
          title: (cell) => `${names[cell.y]}, predicted as ${names[cell.x]}: ${countOf(cell)}`,
        }),
        Plot.text(cells, { x: 'x', y: 'y', text: textOf, fontSize: spacious ? 12 : 10, lineHeight: 1.3 }),
      ],
    },
    caption: [
      spacious
        ? `${whole ? 'Test rows' : 'Weights of test rows'}, and their share of each actual class.`
        : 'Percent of each actual class.',
      counts.length > shown.length
        ? ' The diagonal is right, but for its last cell, which lumps the rarer classes together.'
        : ' The diagonal is right.',
    ],
  });
}
