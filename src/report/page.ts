import { createHash } from 'node:crypto';
import { clip } from '../core/figures.ts';
import { counted, formatCount } from '../core/text.ts';
import type { RejectCount } from '../documents/job.ts';
import { type Content, callout, folded, Html, html, leftOut, note, table } from './html.ts';
import { style } from './style.ts';

/** Allows the page's own style sheet and its blank icon, and nothing else: no script, no request. */
const contentSecurityPolicy = [
  "default-src 'none'",
  `style-src 'sha256-${createHash('sha256').update(style).digest('base64')}'`,
  'img-src data:',
  "base-uri 'none'",
  "form-action 'none'",
].join('; ');

export interface Section {
  id: string;
  title: string;
  body: Content;
}

/** A whole document. It sends no referrer, since its own address may hold a function key. */
export function page(title: string, subtitle: Content, parts: (Section | false | undefined)[]): string {
  const sections = parts.filter((part) => part !== false && part !== undefined);
  return html`<!doctype html>
    <html lang="en"><head><meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="${contentSecurityPolicy}">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <meta name="referrer" content="no-referrer">
    <link rel="icon" href="data:,">
    <title>${title} · Fanfold</title><style>${new Html(style)}</style></head>
    <body><header><h1>${title}</h1>${note(subtitle)}
    ${sections.length > 1 && html`<nav>${sections.map(({ id, title }) => html`<a href="#${id}">${title}</a>`)}</nav>`}
    </header><main>
    ${sections.map(({ id, title, body }) => html`<section id="${id}"><h2>${title}</h2>${body}</section>`)}
    </main></body></html>`.markup;
}

const OPEN_WARNINGS = 10;
const MOST_WARNINGS = 100;

export function warningList(warnings: string[]): Content {
  const list = (texts: string[]): Html => html`<ul>${texts.map((text) => html`<li>${clip(text, 600)}</li>`)}</ul>`;
  const rest = warnings.slice(OPEN_WARNINGS);
  return (
    warnings.length > 0 &&
    callout('warn', counted(warnings.length, 'warning'), [
      list(warnings.slice(0, OPEN_WARNINGS)),
      rest.length > 0 &&
        folded(`${rest.length} more`, [list(rest.slice(0, MOST_WARNINGS)), leftOut(rest.length - MOST_WARNINGS)]),
    ])
  );
}

export function rejectTable(rejects: RejectCount[]): Content {
  return table(
    rejects.toSorted((a, b) => b.count - a.count),
    [
      { title: 'Rows', kind: 'figure', cell: ({ count }) => formatCount(count) },
      { title: 'Why they were rejected', kind: 'prose', cell: ({ cause }) => clip(cause, 300) },
      { title: 'First example', kind: 'prose', cell: ({ example }) => clip(example, 300) },
    ],
    50,
  );
}
