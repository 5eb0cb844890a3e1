import * as Plot from '@observablehq/plot';
import { clip, formatShare } from '../core/figures.ts';
import type { Drift } from '../drift/drift.ts';
import { FEWEST_FOR_SPREAD } from '../drift/shift.ts';
import { figure, namedRows, rowHeight, shareAxis } from './chart.ts';
import { NONE } from './format.ts';
import { type Content, grid, type Html, html, note, table, tag } from './html.ts';
import { legend } from './marks.ts';
import type { Quota } from './quota.ts';
import { ACCENT, GREY, MAIN } from './style.ts';

const formatIndex = (psi: number | null): string => (psi === null ? NONE : psi.toFixed(3));

export function driftSection(features: Drift[], scored: number, quota: Quota): Content {
  const ranked = features.toSorted((a, b) => Number(b.drifted) - Number(a.drifted) || (b.psi ?? 0) - (a.psi ?? 0));
  const drifted = ranked.filter((feature) => feature.drifted).length;
  const small = scored < FEWEST_FOR_SPREAD;
  const steady = small ? 'too few rows' : 'steady';
  return [
    html`<p>${drifted > 0 ? `${drifted} of ${features.length} features drifted from the training rows.` : 'No feature was found to have drifted.'}</p>`,
    note(
      small
        ? `With fewer than ${FEWEST_FOR_SPREAD} rows, PSI is mostly noise, and only missing, unseen and out-of-range values are judged.`
        : 'PSI, the population stability index, is 0 for the same distribution. A change counts as drift when it is both beyond chance and large: a PSI of 0.1 more than chance gives, or 5 points more missing, unseen or out of range.',
    ),
    table(
      ranked,
      [
        { title: 'Feature', kind: 'prose', cell: ({ name }) => clip(name) },
        { title: 'Verdict', cell: (feature) => (feature.drifted ? tag('drifted', 'warn') : tag(steady)) },
        { title: 'PSI', kind: 'figure', cell: ({ psi }) => formatIndex(psi) },
        { title: 'Missing', kind: 'figure', cell: ({ missing }) => formatShare(missing) },
        { title: 'Missing in training', kind: 'figure', cell: ({ expectedMissing }) => formatShare(expectedMissing) },
        { title: 'Unseen levels or words', kind: 'figure', cell: ({ unseen }) => formatShare(unseen) },
        { title: 'Out of range', kind: 'figure', cell: ({ outside }) => formatShare(outside) },
      ],
      quota(1000),
    ),
    grid(ranked.slice(0, quota(18)).map((feature) => driftFigure(feature, 'Training rows'))),
  ];
}

/** Two bars to a bin: its share then, and in this file. */
export function driftFigure({ name, bins, psi, drifted, warning }: Drift, then: string): Html | undefined {
  if (psi === null) return undefined;
  const now = drifted ? ACCENT : MAIN;
  const half = 0.4 * rowHeight(bins.length);
  const y = (_: unknown, i: number): number => i;
  const title = ({ label, expected, actual }: Drift['bins'][number]): string =>
    `${label}: ${formatShare(expected)} then, ${formatShare(actual)} now`;
  return figure({
    title: clip(name),
    legend: legend([
      { name: then, colour: GREY },
      { name: 'This file', colour: now },
    ]),
    plot: {
      ...namedRows(bins.map(({ label }) => label)),
      x: shareAxis('Share of values', { grid: true, ticks: 4 }),
      marks: [
        Plot.barX(bins, { x: 'expected', y, title, fill: GREY, insetBottom: half }),
        Plot.barX(bins, { x: 'actual', y, title, fill: now, insetTop: half }),
      ],
    },
    caption: warning ? clip(warning, 600) : `No drift was found (PSI ${formatIndex(psi)}).`,
  });
}
