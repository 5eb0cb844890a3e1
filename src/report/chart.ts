import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom/worker';
import { clip, formatNumber } from '../core/figures.ts';
import { type Content, Html, html, note } from './html.ts';

/** A chart is drawn for a phone's width and set in a grid, so its text is the same size on every screen. */
const WIDTH = 340;
const CHARACTER_WIDTH = 6.6;
const LONGEST_LABEL = 19;

const { document } = parseHTML('<!doctype html><html></html>');

export interface Figure {
  title: string;
  /** What the chart shows, in a sentence. */
  caption?: Content;
  legend?: Content;
  plot: Plot.PlotOptions;
}

export function figure({ title, caption, legend, plot }: Figure): Html {
  return card(title, [legend, drawIfPossible(title, plot), caption && note(caption)]);
}

export const card = (title: string, body: Content): Html =>
  html`<figure class="card"><figcaption>${title}</figcaption>${body}</figure>`;

/** Numbers at the very ends of what a double holds break an axis, which must not cost the whole report. */
function drawIfPossible(title: string, options: Plot.PlotOptions): Html {
  const beyond = note('These values are too large or too small to draw.');
  try {
    const chart = draw(title, options);
    return chart.markup.match(GEOMETRY)?.some((attribute) => /NaN|Infinity/.test(attribute)) ? beyond : chart;
  } catch (error) {
    if (error instanceof RangeError) return beyond;
    throw error;
  }
}

function draw(title: string, options: Plot.PlotOptions): Html {
  const svg = Plot.plot({
    document: document as unknown as Document,
    className: 'chart',
    width: WIDTH,
    height: 210,
    marginTop: 24,
    marginRight: 16,
    marginBottom: 38,
    marginLeft: 46,
    ...options,
  });
  // The page's policy allows its own style sheet alone.
  svg.querySelector('style')?.remove();
  svg.setAttribute('font-size', '11');
  svg.setAttribute('role', 'img');
  svg.setAttribute('aria-label', title);
  // A tenth of a pixel is precise enough, and halves the page.
  return new Html(svg.outerHTML.replace(GEOMETRY, (attribute) => attribute.replace(/(\.\d)\d+(?![\de])/g, '$1')));
}

const GEOMETRY = / (?:c?[xy][12]?|width|height|d|transform)="[^"]*"(?=[^<>]*>)/g;

const compact = new Intl.NumberFormat('en-US', { notation: 'compact', maximumSignificantDigits: 6 });

function formatTick(value: number): string {
  return Math.abs(value) >= 10_000 && Math.abs(value) < 1e15 ? compact.format(value) : formatNumber(value, 8);
}

export function axis(label: string, more: Plot.ScaleOptions = {}): Plot.ScaleOptions {
  return { label: clip(label, 48), labelArrow: 'none', ticks: 5, tickFormat: formatTick, ...more };
}

/** `most` is the greatest count, as a count has no ticks between whole numbers. */
export function rowsAxis(most: number, more: Plot.ScaleOptions = {}): Plot.ScaleOptions {
  return axis('Rows', { ticks: Math.min(3, most), tickFormat: (rows: number) => compact.format(rows), ...more });
}

export function shareAxis(label: string, more: Plot.ScaleOptions = {}): Plot.ScaleOptions {
  return axis(label, { tickFormat: (share: number) => `${formatNumber(100 * share)}%`, ...more });
}

/** The layout of a chart with a row for each name. Marks give `y` as an index, since two names may be cut alike. */
export function namedRows(names: string[]): Plot.PlotOptions {
  const labels = names.map((name) => tickLabel(name, LONGEST_LABEL));
  return {
    height: 46 + rowHeight(names.length) * Math.max(names.length, 1),
    marginTop: 8,
    marginLeft: 12 + Math.min(WIDTH / 2, Math.max(20, ...labels.map(widthOf))),
    y: {
      type: 'band',
      domain: [...names.keys()],
      tickFormat: (i: number) => labels[i],
      tickSize: 0,
      label: null,
      padding: 0.2,
    },
  };
}

/** A name on one line. A long one loses its middle, since levels often differ only at their ends. */
export function tickLabel(name: string, most: number): string {
  const characters = [...name.replace(/\s+/g, ' ')];
  if (characters.length <= most) return characters.join('');
  const tail = Math.ceil(most / 3);
  return [...characters.slice(0, most - tail - 1), '…', ...characters.slice(-tail)].join('');
}

/** The fewer the rows, the taller each, so that cards side by side are about as high. */
export const rowHeight = (rows: number): number => Math.max(19, Math.min(44, Math.round(140 / rows)));

/** Capitals and East Asian characters are wider than the rest. */
function widthOf(label: string): number {
  const wide = label.match(/[A-Z]/g)?.length ?? 0;
  const widest = label.match(/[\u2e80-\uffff]/g)?.length ?? 0;
  return CHARACTER_WIDTH * (label.length + 0.25 * wide + 0.7 * widest);
}
