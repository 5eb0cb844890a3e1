import { clip } from '../core/figures.ts';
import { counted } from '../core/text.ts';
import type { Scoring } from '../documents/scoring.ts';
import type { Metrics } from '../metrics/metrics.ts';
import { driftFigure, driftSection } from './drift-section.ts';
import { formatBytes, formatInstant, formatSeconds } from './format.ts';
import { glossary } from './glossary.ts';
import { type Content, callout, code, counters, grid, html, leftOut, note, table } from './html.ts';
import { metricColumns } from './leaderboard.ts';
import { page, rejectTable, warningList } from './page.ts';
import { type Quota, renderWithin } from './quota.ts';
import { stateTones } from './states.ts';

const headlines: Record<Scoring['state'], [title: string, otherwise: string]> = {
  waiting: ['Waiting.', 'The file will be scored once the pipeline has a champion.'],
  running: ['Running.', 'Reload this page to see the result.'],
  succeeded: ['Scored.', 'Every row that was read is in the scores or in the rejects.'],
  failed: ['Failed.', 'No scores were written.'],
  superseded: ['Superseded.', 'The file was changed or removed before it was scored.'],
};

export function renderScoringPage(scoring: Scoring): string {
  const { pipeline, file, version, startedAt, rows, drift, measured } = scoring;
  const subtitle = `Scoring for ${pipeline}${version === undefined ? '' : ` with version ${version}`}, started on ${formatInstant(startedAt)}`;
  const scored = rows?.scored ?? 0;
  return renderWithin(1, (quota) =>
    page(clip(titleOf(file), 200), subtitle, [
      { id: 'result', title: 'Result', body: result(scoring) },
      drift && scored > 0 && { id: 'predictions', title: 'Predictions', body: predictions(scoring, quota) },
      measured &&
        Object.keys(measured).length > 0 && { id: 'metrics', title: 'Metrics', body: metrics(measured, quota) },
      drift && scored > 0 && { id: 'drift', title: 'Drift', body: driftSection(drift.features, scored, quota) },
      { id: 'files', title: 'Files', body: files(scoring) },
    ]),
  );
}

/** A folder's name ends in a slash, and a whole source has none. */
function titleOf({ name, source, container }: Scoring['file']): string {
  return name.split('/').findLast(Boolean) ?? source ?? container;
}

function result({ state, error, rows, rejects = [], warnings = [] }: Scoring): Content {
  const [title, otherwise] = headlines[state];
  return [
    callout(stateTones[state], title, clip(error?.message ?? otherwise, 4000)),
    rows &&
      counters([
        ['Rows read', rows.read],
        ['Scored', rows.scored],
        ['Rejected', rows.rejected],
      ]),
    // The table of rejects says the same more clearly.
    warningList(warnings.filter((warning) => !rejects.some(({ example }) => warning.includes(example)))),
    rejectTable(rejects),
  ];
}

function predictions({ drift }: Scoring, quota: Quota): Content {
  const all = drift?.predictions ?? [];
  return [
    note("How this file's predictions are spread, beside the same model's predictions for its test rows."),
    grid(all.slice(0, quota(24)).map((prediction) => driftFigure(prediction, 'Test rows'))),
    leftOut(all.length - quota(24), 'more targets'),
  ];
}

function metrics(measured: NonNullable<Scoring['measured']>, quota: Quota): Content {
  const targets = Object.entries(measured);
  type Row = [name: string, metrics: Metrics];
  return [
    targets.slice(0, quota(24)).map(([target, { rows, metric, test, models }]) => {
      const here = Object.entries(models).map(([name, figures]): Row => [`${name}, on this file`, figures]);
      return [
        html`<h3>${target}, on ${counted(rows, 'labelled row')}</h3>`,
        table<Row>(
          [...here.slice(0, quota(100)), ['best model, in its test', test]],
          [{ title: 'Model', cell: ([name]) => name }, ...metricColumns<Row>(metric, test, ([, figures]) => figures)],
        ),
      ];
    }),
    leftOut(targets.length - quota(24), 'more targets'),
    glossary(targets.flatMap(([, { test }]) => Object.keys(test))),
  ];
}

function files({ id, pipeline, file, outputs, startedAt, finishedAt }: Scoring): Content {
  const input = file.source
    ? [code(file.name || '.'), ' in the source ', code(file.source)]
    : code(`${file.container}/${pipeline}/${file.name}`);
  const places: [role: string, place: Content][] = [
    ['input', input],
    ...Object.entries(outputs ?? {}).map(([role, path]): [string, Content] => [role, code(path)]),
  ];
  return [
    table(places, [
      { title: 'File', cell: ([role]) => role },
      { title: 'Where', kind: 'prose', cell: ([, place]) => place },
    ]),
    note([
      'The input is ',
      describeInput(file),
      '. This is scoring ',
      code(id),
      finishedAt && `, which took ${formatSeconds((Date.parse(finishedAt) - Date.parse(startedAt)) / 1000)}`,
      '.',
    ]),
  ];
}

function describeInput({ size, etag, version, files }: Scoring['file']): Content {
  if (version !== undefined) return `a Delta table at version ${version}`;
  if (files !== undefined) return `${counted(files, 'file')}, ${formatBytes(size)}`;
  return [`${formatBytes(size)}, with ETag `, code(etag)];
}
