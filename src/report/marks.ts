// Small drawings for table cells and legends, too many and too plain to be worth a Plot each.
import { clip } from '../core/figures.ts';
import { type Content, type Html, html } from './html.ts';
import { GREY, MAIN } from './style.ts';

const percent = (share: number): string => `${(100 * Math.max(0, Math.min(1, share || 0))).toFixed(1)}%`;

const mark = (shapes: Content): Html => html`<svg class="mark" aria-hidden="true">${shapes}</svg>`;

/** A bar between two shares of the cell's width. */
export function bar(to: number, colour = MAIN, from = 0): Html {
  const [x, width] = [percent(Math.min(from, to)), percent(Math.abs(to - from))];
  return mark(html`<rect x="${x}" width="${width}" height="14" rx="2" fill="${colour}"/>`);
}

/** Grey dots at shares of the cell's width, and a coloured one for their mean. */
export function strip(places: number[], mean: number): Html {
  const dot = (place: number, radius: number, colour: string): Html =>
    html`<circle cx="${percent(place)}" cy="7" r="${radius}" fill="${colour}"/>`;
  const [from, to] = [percent(Math.min(...places)), percent(Math.max(...places))];
  return mark([
    html`<line x1="${from}" x2="${to}" y1="7" y2="7" stroke="${GREY}"/>`,
    places.map((place) => dot(place, 3, GREY)),
    dot(mean, 4.5, MAIN),
  ]);
}

export function sparkBars(counts: number[]): Html {
  const most = Math.max(...counts, 1);
  const path = counts.map((count, i) => (count > 0 ? `M${i} 20v-${Math.ceil((20 * count) / most)}h.85V20z` : ''));
  const box = `0 0 ${Math.max(counts.length, 8)} 20`;
  return html`<svg class="spark" viewBox="${box}" preserveAspectRatio="none" aria-hidden="true"><path d="${path}"/></svg>`;
}

export function legend(entries: { name: string; colour: string }[]): Html {
  const entry = ({ name, colour }: (typeof entries)[number]): Html =>
    html`<span><svg aria-hidden="true"><rect width="10" height="10" rx="2" fill="${colour}"/></svg>${clip(name, 40)}</span>`;
  return html`<div class="legend">${entries.map(entry)}</div>`;
}
