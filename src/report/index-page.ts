import { clip } from '../core/figures.ts';
import { counted, formatCount } from '../core/text.ts';
import type { Overview } from '../documents/pipeline.ts';
import type { RunStatus } from '../documents/run.ts';
import type { Scoring } from '../documents/scoring.ts';
import type { VersionBrief } from '../documents/version.ts';
import { metricTitles } from '../metrics/metric-names.ts';
import { formatInstant, formatMetric, NONE } from './format.ts';
import { type Content, callout, code, type Html, html, note, table, tag } from './html.ts';
import { page, type Section } from './page.ts';
import { type Quota, renderWithin } from './quota.ts';
import { stateTag } from './states.ts';

/** Links to a path under one pipeline. */
type Anchor = (path: string, text: Content) => Html;

/** `link` turns a path under `/api` into an address, with the reader's key if there is one. */
export function renderIndexPage({ pipelines, undelivered }: Overview, link: (path: string) => string): string {
  const subtitle: Content =
    pipelines.length > 0
      ? `${counted(pipelines.length, 'pipeline')}. Lists are newest first.`
      : ['There is no pipeline yet. Make one with ', code('fanfold train SPEC --data PATH'), '.'];
  return renderWithin(1, (quota) =>
    page(
      'Pipelines',
      [subtitle, undelivered && backlogInWords(undelivered)],
      pipelines.map((pipeline) => pipelineSection(pipeline, link, quota)),
    ),
  );
}

function backlogInWords({ count, more, since }: NonNullable<Overview['undelivered']>): Content {
  const events = `${more ? 'more than ' : ''}${counted(count, 'event')}`;
  return [' ', tag(`The webhook has yet to take ${events}, since ${formatInstant(since)}`, 'warn')];
}

/** A stored document may lack what a table needs of it, which must not take the page from the other pipelines. */
function unlessDamaged(render: () => Content): Content {
  try {
    return render();
  } catch (error) {
    if (!(error instanceof TypeError || error instanceof RangeError)) throw error;
    return note('One of these is damaged, so they cannot be shown.');
  }
}

function pipelineSection(
  pipeline: Overview['pipelines'][number],
  link: (path: string) => string,
  quota: Quota,
): Section {
  const { name, schedule, champion, versions, runs, scorings, troubles = [] } = pipeline;
  const anchor: Anchor = (path, text) => html`<a href="${link(`pipelines/${name}/${path}`)}">${text}</a>`;
  const list = (title: string, rows: () => Content): Content => [
    html`<h3>${title}</h3>`,
    unlessDamaged(rows) ?? note('None yet.'),
  ];
  const standing =
    champion === null
      ? 'There is no champion yet, so incoming files wait.'
      : [
          'The champion is ',
          anchor(`versions/${champion}/report`, `version ${champion}`),
          '. See ',
          anchor('report', 'how it has fared'),
          '.',
        ];
  return {
    id: name,
    title: name,
    body: [
      troubles.length > 0 &&
        callout(
          'bad',
          'Needs repair',
          troubles.map((trouble) => html`<p>${trouble}</p>`),
        ),
      html`<p>${standing}${schedule && [' It retrains on the schedule ', code(schedule), ' (UTC).']}</p>`,
      list('Versions', () => versionTable(versions, champion, anchor, quota(100))),
      list('Runs', () => runTable(runs, anchor, quota(100))),
      list('Recent scorings', () => scoringTable(scorings, anchor, quota(100))),
    ],
  };
}

function versionTable(versions: VersionBrief[], champion: number | null, anchor: Anchor, most: number): Content {
  const results = ({ targets }: VersionBrief): Content =>
    Object.entries(targets)
      .slice(0, 6)
      .map(
        ([name, { best, metric, test }]) =>
          html`<div>${name}: ${best}, ${metricTitles[metric]} <b>${formatMetric(test)}</b></div>`,
      );
  return table(
    versions,
    [
      {
        title: 'Report',
        kind: 'phrase',
        cell: ({ version }) => [
          anchor(`versions/${version}/report`, `Version ${version}`),
          ' ',
          version === champion && tag('champion', 'good'),
        ],
      },
      { title: 'Best models, on test rows', kind: 'prose', cell: results },
      { title: 'Training rows', kind: 'figure', cell: ({ rows }) => formatCount(rows.train) },
      { title: 'Trained', kind: 'phrase', cell: ({ createdAt }) => formatInstant(createdAt) },
    ],
    most,
  );
}

function runTable(runs: RunStatus[], anchor: Anchor, most: number): Content {
  const outcome = ({ state, stage, progress, error, summary }: RunStatus): Content => {
    if (state === 'running')
      return [stage, progress && progress.total > 1 && `: ${progress.done} of ${progress.total}`];
    if (summary) return `Version ${summary.version}, ${summary.promoted ? 'promoted' : 'not promoted'}`;
    return clip(error?.message ?? '', 300);
  };
  return table(
    runs,
    [
      {
        title: 'Started',
        kind: 'phrase',
        cell: ({ run, startedAt }) => anchor(`runs/${encodeURIComponent(run)}`, formatInstant(startedAt)),
      },
      { title: 'State', cell: ({ state }) => stateTag(state) },
      { title: 'Stage or outcome', kind: 'prose', cell: outcome },
      { title: 'Started by', cell: ({ trigger }) => trigger },
    ],
    most,
  );
}

function scoringTable(scorings: Scoring[], anchor: Anchor, most: number): Content {
  const count = (rows: number | undefined): string => (rows === undefined ? NONE : formatCount(rows));
  return table(
    scorings,
    [
      {
        title: 'File',
        kind: 'prose',
        cell: ({ id, file }) =>
          anchor(`scorings/${encodeURIComponent(id)}/report`, clip(file.name || file.container, 200)),
      },
      {
        title: 'State',
        kind: 'phrase',
        cell: ({ state, warnings = [] }) => [
          stateTag(state),
          ' ',
          warnings.length > 0 && tag(counted(warnings.length, 'warning'), 'warn'),
        ],
      },
      { title: 'Scored', kind: 'figure', cell: ({ rows }) => count(rows?.scored) },
      { title: 'Rejected', kind: 'figure', cell: ({ rows }) => count(rows?.rejected) },
      { title: 'Version', kind: 'figure', cell: ({ version }) => version ?? NONE },
      { title: 'Started', kind: 'phrase', cell: ({ startedAt }) => formatInstant(startedAt) },
    ],
    most,
  );
}
