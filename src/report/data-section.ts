import { clip, formatDistinct, formatNumber, formatShare, formatWallTime } from '../core/figures.ts';
import { counted, formatCount, listOf } from '../core/text.ts';
import type { Version, VersionDetails } from '../documents/version.ts';
import type { ColumnProfile, DataProfile, Distribution, TargetProfile } from '../profile/profile.ts';
import type { WordSummary } from '../profile/words.ts';
import { card, figure } from './chart.ts';
import { describeTails, histogramPlot, levelsPlot, wordsPlot } from './distribution-chart.ts';
import { NONE } from './format.ts';
import { type Content, code, counters, grid, type Html, html, leftOut, note, table, tag } from './html.ts';
import { bar, sparkBars } from './marks.ts';
import { rejectTable } from './page.ts';
import type { Quota } from './quota.ts';
import { relationFigure } from './relation-chart.ts';
import { rowRemarks } from './remarks.ts';

export function dataSection(version: Version, details: VersionDetails, quota: Quota): Content {
  const { profile } = details;
  return [
    rowAccount(version, details, quota),
    html`<h3>Sample rows</h3>`,
    exampleTable(profile, quota(60)),
    html`<h3>Columns</h3>`,
    columnOverview(profile, version.rows.train, quota),
    profile.targets.slice(0, quota(48)).map((target) => labelOverview(target, profile, quota(18))),
    leftOut(profile.targets.length - quota(48), 'more targets'),
  ];
}

function rowAccount(version: Version, { rules, rejects }: VersionDetails, quota: Quota): Content {
  const { rows, cutoff } = version;
  const most = Math.max(...rules.map(({ failed }) => failed), 1);
  return [
    counters([
      ['Rows read', rows.read],
      ['Rejected', rows.rejected],
      ['Failed a rule', rows.filtered],
      ['Not sampled', rows.unsampled || undefined],
      ['Outside the window', rows.outsideWindow],
      ['Training', rows.train],
      ['Test', rows.test],
    ]),
    rowRemarks(version).map((remark) => note(clip(remark, 400))),
    cutoff !== undefined && note(`The test rows are those from ${formatWallTime(cutoff)} on.`),
    table(
      rules,
      [
        { title: 'Rule', kind: 'prose', cell: ({ rule }) => code(clip(rule, 300)) },
        { title: 'Rows removed', kind: 'figure', cell: ({ failed }) => formatCount(failed) },
        { title: 'Share', kind: 'figure', cell: ({ failed }) => formatShare(failed / rows.read) },
        rows.filtered > 0 && { title: '', kind: 'bar', cell: ({ failed }) => bar(failed / most) },
      ],
      quota(200),
    ),
    rules.length > 1 && rows.filtered > 0 && note('A row that fails several rules counts under each.'),
    rejectTable(rejects),
  ];
}

function exampleTable({ columns, examples }: DataProfile, most: number): Content {
  const show = (cell: string | number | null, { kind, words }: ColumnProfile): string => {
    if (cell === null) return NONE;
    if (typeof cell === 'string') return words ? cell : clip(cell, 40);
    return kind === 'timestamp' ? formatWallTime(cell) : formatNumber(cell, 8);
  };
  return [
    table(
      examples,
      columns.slice(0, most).map((column, i) => ({
        title: clip(column.name, 40),
        kind: column.words ? 'prose' : column.kind === 'number' ? 'figure' : undefined,
        cell: (row) => show(row[i], column),
      })),
    ),
    leftOut(columns.length - most, 'more columns'),
  ];
}

/** A chart for each text and for the features most related to a label, and a table row for every other column. */
function columnOverview({ columns, targets, rows }: DataProfile, trainingRows: number, quota: Quota): Content {
  const related = new Set(targets.flatMap(({ relations }) => relations.map(({ feature }) => feature)));
  const charted = columns.filter(({ name, words }) => related.has(name) || words?.top.length).slice(0, quota(18));
  const missingOf = ({ missing }: ColumnProfile): string => (missing ? formatShare(missing / rows) : 'none');
  const others = columns.filter((column) => !charted.includes(column));
  return [
    note(`As they are in ${rows < trainingRows ? 'a sample of' : 'the'} ${counted(rows, 'training row')}.`),
    grid(
      charted.map((column) => {
        const { name, kind, words } = column;
        const lead = `A ${kind}, ${missingOf(column)} missing. `;
        return words
          ? figure({ title: clip(name), plot: wordsPlot(words), caption: [lead, describeWords(words)] })
          : distributionFigure(clip(name), name, column, lead);
      }),
    ),
    charted.length > 0 && others.length > 0 && html`<h4>Other columns</h4>`,
    table(
      others,
      [
        { title: 'Column', kind: 'prose', cell: ({ name, feature }) => [clip(name), ' ', feature && tag('feature')] },
        { title: 'Type', cell: ({ kind }) => kind },
        { title: 'Missing', kind: 'figure', cell: missingOf },
        { title: 'Distribution', cell: sparkOf },
        {
          title: 'Values',
          cell: (column) =>
            column.words ? describeWords(column.words) : describeValues(column, column.kind === 'timestamp'),
        },
      ],
      quota(1000),
    ),
  ];
}

function describeWords({ meanWords, top }: WordSummary): string {
  const commonest = top.length > 0 ? `; most often ${listOf(top.slice(0, 5).map(({ word }) => word))}` : '';
  return `About ${counted(Math.round(meanWords), 'word')} each${commonest}.`;
}

function sparkOf({ numbers, levels, words }: ColumnProfile): Html {
  if (words) return sparkBars(words.top.map(({ share }) => share));
  return sparkBars(numbers?.histogram.counts ?? levels?.top.map(({ count }) => count) ?? []);
}

function describeValues({ numbers, levels }: Distribution, time = false): string {
  if (levels) {
    const commonest = levels.top.reduce((most, level) => (level.count > most.count ? level : most));
    return `${counted(levels.distinct, 'level')}, most often "${clip(commonest.level, 40)}".`;
  }
  if (!numbers) return 'No values.';
  const { least, median, mean, greatest } = numbers;
  const figures = [least, greatest, median];
  const [from, to, middle] = time ? figures.map(formatWallTime) : formatDistinct(figures, 4);
  if (least === greatest) return `Always ${from}.`;
  return `From ${from} to ${to}; median ${middle}${time || mean === null ? '' : `, mean ${formatNumber(mean)}`}.`;
}

function distributionFigure(title: string, name: string, distribution: Distribution, lead = ''): Html {
  const { numbers, levels } = distribution;
  const caption = [lead, describeValues(distribution), numbers && describeTails(numbers.histogram)];
  const plot = numbers ? histogramPlot(numbers.histogram, name) : levels && levelsPlot(levels);
  return plot ? figure({ title, plot, caption }) : card(title, note(caption));
}

function labelOverview(target: TargetProfile, { rows, sampled, columns }: DataProfile, most: number): Content {
  const relations = target.relations.slice(0, most);
  const features = columns.filter(({ feature }) => feature).length;
  return [
    html`<h3>The label: ${target.name}</h3>`,
    relations.length > 0 &&
      note([
        `How it varies with ${relations.length < features ? `the most related ${counted(relations.length, 'feature')}` : 'each feature'}`,
        sampled < rows
          ? `, in a sample of ${counted(sampled, 'training row')}, strongest first.`
          : ', strongest first.',
        target.numbers && ' Orange is the mean.',
        relations.some(({ points }) => points) && ' Dots are a smaller sample, without far outliers.',
        relations.some(({ groups }) => groups[0].box) &&
          ' A box holds the middle half of the rows and its whiskers 90%; the tick is the median.',
      ]),
    grid([
      distributionFigure(`Distribution of ${target.name}`, target.name, target),
      relations.map((relation) => relationFigure(target, relation)),
    ]),
  ];
}
