import { clip, formatShare } from '../core/figures.ts';
import { sum } from '../core/numbers.ts';
import { counted, formatCount } from '../core/text.ts';
import type { Monitoring, Performance } from '../documents/history.ts';
import type { Labelling } from '../documents/labels.ts';
import { coarsen } from '../labels/history.ts';
import { metricTitles } from '../metrics/metric-names.ts';
import { formatInstant, formatMetric, NONE } from './format.ts';
import { activityFigures, performanceFigure, type Timeline, timelineOf } from './history-charts.ts';
import { type Content, callout, code, counters, folded, grid, html, leftOut, note, table, tag } from './html.ts';
import { page } from './page.ts';
import { type Quota, renderWithin } from './quota.ts';
import { stateTag } from './states.ts';

const OPEN_ROWS = 8;

/** Links to a path under the pipeline. */
type Anchor = (path: string, text: Content) => Content;

/** `link` turns a path under the pipeline's route into an address. Without it, as in a saved file, there are no links. */
export function renderPipelinePage(monitoring: Monitoring, link?: (path: string) => string): string {
  const { pipeline, champion, history, labellings } = monitoring;
  const anchor: Anchor = (path, text) => (link ? html`<a href="${link(path)}">${text}</a>` : text);
  const since = history.at(-1);
  const subtitle =
    champion === null || !since
      ? 'There is no champion yet.'
      : [
          'The champion is ',
          anchor(`versions/${champion}/report`, `version ${champion}`),
          `, since ${formatInstant(since.at)}.`,
        ];
  const timeline = timelineOf(monitoring);
  return renderWithin(1, (quota) =>
    page(pipeline, subtitle, [
      { id: 'performance', title: 'Performance', body: performanceSection(monitoring, timeline, anchor, quota) },
      { id: 'scoring', title: 'Scoring', body: scoringSection(timeline) },
      labellings.length > 0 && { id: 'labels', title: 'Labels', body: labellingTable(labellings, anchor) },
      history.length > 0 && {
        id: 'champions',
        title: 'Champions',
        body: championTable(monitoring, anchor, quota(100)),
      },
    ]),
  );
}

function performanceSection(monitoring: Monitoring, timeline: Timeline, anchor: Anchor, quota: Quota): Content {
  const { pipeline, hasKey, warnings, tested } = monitoring;
  if (timeline.performance.length === 0) {
    const how = hasKey
      ? [
          'Give them with ',
          code(`fanfold label ${pipeline} FILE`),
          ', or drop a file in ',
          code(`labels/${pipeline}/`),
          '.',
        ]
      : ['Set ', code('scoring.key'), ' in the pipeline file, so that labels which come later can be matched.'];
    return html`<p>No prediction has met its label yet. ${how}</p>`;
  }
  const seriesOf = ({ target, metric }: Performance): string => `${target} ${metric}`;
  const series = [...new Set(timeline.performance.map(seriesOf))];
  const figures = series.slice(0, quota(24)).map((name) =>
    performanceFigure(
      timeline,
      timeline.performance.filter((point) => seriesOf(point) === name),
      tested,
    ),
  );
  return [
    warnings.map((warning) => callout('warn', 'Performance has fallen.', warning)),
    note(
      'How predictions fared against their labels, by when they were scored, in UTC. An upright grey line marks a change of champion.',
    ),
    grid(figures),
    leftOut(series.length - quota(24), 'more targets'),
    folded('Version by version', versionTable(monitoring, anchor, quota(60)), tested.length <= OPEN_ROWS),
  ];
}

function versionTable(monitoring: Monitoring, anchor: Anchor, most: number): Content {
  const { champion, tested } = monitoring;
  const { performance } = coarsen(monitoring, Number.POSITIVE_INFINITY);
  const testOf = ({ version, target }: Performance): string =>
    formatMetric(tested.find((test) => test.version === version && test.target === target)?.value);
  return table(
    performance.toSorted((a, b) => b.version - a.version),
    [
      {
        title: 'Version',
        kind: 'phrase',
        cell: ({ version }) => [
          anchor(`versions/${version}/report`, version),
          ' ',
          version === champion && tag('champion', 'good'),
        ],
      },
      { title: 'Target', kind: 'prose', cell: ({ target, metric }) => `${target}, ${metricTitles[metric]}` },
      { title: 'In use', kind: 'figure', cell: ({ value }) => formatMetric(value) },
      { title: 'In its test', kind: 'figure', cell: testOf },
      { title: 'Rows measured', kind: 'figure', cell: ({ rows }) => formatCount(rows) },
    ],
    most,
  );
}

function scoringSection(timeline: Timeline): Content {
  const { activity } = timeline;
  if (activity.length === 0) return html`<p>No file has been scored yet.</p>`;
  const total = (count: 'scorings' | 'failed' | 'drifted' | 'read' | 'rejected'): number =>
    sum(activity, (point) => point[count]);
  return [
    counters([
      ['Files', total('scorings')],
      ['Failed', total('failed')],
      ['Drifted', total('drifted')],
      ['Rows scored', total('read') - total('rejected')],
      ['Rejected', total('rejected')],
    ]),
    grid(activityFigures(timeline)),
  ];
}

function labellingTable(labellings: Labelling[], anchor: Anchor): Content {
  const outcome = ({ rows, error, measured = [] }: Labelling): Content => {
    if (!rows) return clip(error?.message ?? '', 300);
    const matched = `${rows.read > 0 ? formatShare(rows.matched / rows.read) : NONE} of ${counted(rows.read, 'row')} matched`;
    return [matched, ' ', measured.some(({ fall }) => fall) && tag('fell', 'warn')];
  };
  return table(labellings, [
    { title: 'File', kind: 'prose', cell: ({ id, file }) => anchor(`labellings/${id}`, clip(file.name, 200)) },
    { title: 'State', cell: ({ state }) => stateTag(state) },
    { title: 'Outcome', kind: 'prose', cell: outcome },
    { title: 'Sent', kind: 'phrase', cell: ({ sentAt }) => formatInstant(sentAt) },
  ]);
}

function championTable({ history }: Monitoring, anchor: Anchor, most: number): Content {
  return table(
    history.toReversed(),
    [
      {
        title: 'Version',
        cell: ({ version, action }) => [
          anchor(`versions/${version}/report`, version),
          ' ',
          action === 'rollback' && tag('rollback', 'warn'),
        ],
      },
      { title: 'From', kind: 'phrase', cell: ({ at }) => formatInstant(at) },
      { title: 'By', cell: ({ by, who }) => (by === 'gate' ? 'the gate' : clip(who ?? 'request', 40)) },
      { title: 'Why', kind: 'prose', cell: ({ reason }) => clip(reason, 400) },
    ],
    most,
  );
}
