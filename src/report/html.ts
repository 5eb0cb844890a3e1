import { formatCount } from '../core/text.ts';

/** Markup that is safe to show. Anything else that goes into `html` is escaped, so users' text stays text. */
export class Html {
  readonly markup: string;

  constructor(markup: string) {
    this.markup = markup;
  }
}

/** False and absent parts leave nothing, so `condition && part` works. */
export type Content = Html | string | number | false | null | undefined | Content[];

const entities: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' };

function markupOf(content: Content): string {
  if (content instanceof Html) return content.markup;
  if (Array.isArray(content)) return content.map(markupOf).join('');
  if (content === false || content === null || content === undefined) return '';
  return String(content).replace(/[&<>"']/g, (character) => entities[character]);
}

export function html(parts: TemplateStringsArray, ...contents: Content[]): Html {
  return new Html(parts.map((part, i) => part.replace(/\n\s+/g, '\n') + markupOf(contents[i])).join(''));
}

export interface TableColumn<Row> {
  title: Content;
  cell: (row: Row) => Content;
  /** `figure` aligns right; `prose` is kept wide enough to read; `phrase` wraps between words; `bar` takes the spare width. */
  kind?: 'figure' | 'prose' | 'phrase' | 'bar';
}

/** Scrolls sideways where the screen is narrow, and says so if it leaves rows out. Nothing, if there are no rows. */
export function table<Row>(rows: Row[], columns: (TableColumn<Row> | false)[], most = rows.length): Content {
  if (rows.length === 0) return undefined;
  const shown = columns.filter((column) => column !== false);
  const classOf = ({ kind }: TableColumn<Row>): Content => kind && html` class="${kind}"`;
  const line = (row: Row): Html =>
    html`<tr>${shown.map((column) => html`<td${classOf(column)}>${column.cell(row)}</td>`)}</tr>`;
  return html`<div class="scroll" tabindex="0"><table>
    <thead><tr>${shown.map((column) => html`<th${classOf(column)}>${column.title}</th>`)}</tr></thead>
    <tbody>${rows.slice(0, most).map(line)}</tbody>
    </table></div>${leftOut(rows.length - most)}`;
}

export function leftOut(count: number, what = 'more'): Content {
  return count > 0 && note(`${formatCount(count)} ${what} not shown.`);
}

export const note = (text: Content): Html => html`<p class="note">${text}</p>`;

export const code = (text: string): Html => html`<code>${text}</code>`;

export const grid = (cards: Content[]): Content => cards.some(Boolean) && html`<div class="grid">${cards}</div>`;

export const folded = (summary: Content, body: Content, open = false): Html =>
  html`<details${open && html` open`}><summary>${summary}</summary>${body}</details>`;

export type Tone = 'good' | 'warn' | 'bad' | 'plain';

export const tag = (text: string, tone: Tone = 'plain'): Html => html`<span class="tag ${tone}">${text}</span>`;

export const callout = (tone: Tone, title: string, body: Content): Html =>
  html`<div class="callout ${tone}"><strong>${title}</strong> ${body}</div>`;

/** A row of counts. Each is a caption and a number; an undefined one is left out. */
export function counters(counts: [caption: string, count: number | undefined][]): Html {
  const counter = ([caption, count]: (typeof counts)[number]): Content =>
    count !== undefined && html`<div><dt>${caption}</dt><dd>${formatCount(count)}</dd></div>`;
  return html`<dl class="counters">${counts.map(counter)}</dl>`;
}
