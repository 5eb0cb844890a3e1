import { clip } from '../core/figures.ts';
import { sum } from '../core/numbers.ts';
import { counted } from '../core/text.ts';
import type { Version } from '../documents/version.ts';
import { formatBytes, formatSeconds } from './format.ts';
import { type Content, code, folded, html, table } from './html.ts';
import { bar } from './marks.ts';
import type { Quota } from './quota.ts';
import { tableRemark } from './remarks.ts';

const OPEN_FILES = 12;

export function lineage({ spec, files, tables = [], stages }: Version, quota: Quota): Content {
  const longest = Math.max(...stages.map(({ seconds }) => seconds));
  return [
    html`<h3>Pipeline file</h3>`,
    folded(
      'As it was when the run started, with its defaults',
      html`<pre tabindex="0">${clip(JSON.stringify(spec, null, 2), quota(200_000))}</pre>`,
    ),
    html`<h3>Files</h3>`,
    tables.slice(0, quota(50)).map((read) => html`<p>${clip(tableRemark(read), 300)}</p>`),
    folded(
      `${counted(files.length, 'file')}, ${formatBytes(sum(files, ({ size }) => size))}`,
      table(
        files,
        [
          { title: 'Name', kind: 'prose', cell: ({ name }) => clip(name, 300) },
          { title: 'Role', cell: ({ role }) => role },
          { title: 'Size', kind: 'figure', cell: ({ size }) => formatBytes(size) },
          { title: 'ETag', cell: ({ etag }) => code(etag) },
        ],
        quota(500),
      ),
      files.length <= OPEN_FILES,
    ),
    html`<h3>Time of each stage</h3>`,
    table(stages, [
      { title: 'Stage', cell: ({ stage }) => stage },
      { title: 'Time', kind: 'figure', cell: ({ seconds }) => formatSeconds(seconds) },
      { title: '', kind: 'bar', cell: ({ seconds }) => bar(seconds / longest) },
    ]),
  ];
}
