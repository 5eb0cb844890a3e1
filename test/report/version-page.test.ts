import { describe, expect, test, vi } from 'vitest';
import { diagnose } from '../../src/metrics/diagnostics.ts';
import { profileData } from '../../src/profile/profile.ts';
import { renderVersionPage } from '../../src/report/version-page.ts';
import { afterStorage, floats, repeat } from '../support/synthetic.ts';
import { tableOf } from '../support/tables.ts';
import { expectSoundPage } from './checks.ts';
import { MARKUP, textsOf, versionInput } from './documents.ts';

const render = (input) => expectSoundPage(renderVersionPage(input));

describe('a report on a classifier and a regression', () => {
  const warn = vi.spyOn(console, 'warn');
  const input = versionInput();
  const document = render(input);
  const plotWarnings = [...warn.mock.calls];
  const textOf = (id) => document.getElementById(id).textContent;

  test('reads from the verdict down to the lineage, and Plot has no complaint', () => {
    expect(textsOf(document, 'h2')).toEqual(['Verdict', 'Data', 'Models', 'Why', 'Lineage']);
    expect(plotWarnings).toEqual([]);
  });

  test('is the same every time', () => {
    expect(renderVersionPage(input)).toBe(renderVersionPage(input));
  });

  test('sets the best model against the baseline and the champion', () => {
    const auc = input.version.targets.y0.models.boosted.test.auc.toFixed(4);
    expect(textsOf(document, '#verdict .card td').slice(0, 5)).toEqual(['boosted', auc, '', 'baseline', '0.5000']);
    expect(textsOf(document, '#verdict .callout td').slice(0, 5)).toEqual([
      'y0, AUC',
      '0.8765',
      '0.9876',
      'worse',
      '0.0123',
    ]);
    for (const text of ['Not promoted. Version 1 stays.', 'leaving out 50', 'Look at side.'])
      expect(textOf('verdict')).toContain(text);
  });

  test('accounts for the rows, and charts the columns and the label', () => {
    expect(textsOf(document, '#data dd')).toEqual(['612', '5', '7', '300', '300']);
    for (const text of ['size < 9', 'not a number', '5% missing', 'From 2024-01-01 to 2024-01-13 11:00'])
      expect(textOf('data')).toContain(text);
    expect(textsOf(document, '#data figure:has(.chart) figcaption')).toEqual(
      expect.arrayContaining([
        'seats',
        'Distribution of y1',
        'y1 by seats',
        'y1 by side',
        'y1 against size',
        'y0 against size',
      ]),
    );
  });

  test('ranks and charts the models', () => {
    expect(textsOf(document.querySelector('#models table'), 'td:first-child')).toEqual([
      'boosted best',
      'line',
      'baseline',
    ]);
    expect(textsOf(document, '#models figure:has(.chart) figcaption')).toEqual([
      'ROC curve',
      'Precision and recall',
      'Calibration',
      'Confusion matrix of boosted',
      'Learning curve of boosted',
      'Actual against predicted by boosted',
      'Residuals of boosted',
      'Residuals of boosted by prediction',
      'Actual against predicted by line',
      'Learning curve of boosted',
    ]);
    for (const text of ['Fold 3', 'It diverged.', 'broken could not be fitted'])
      expect(textOf('models')).toContain(text);
  });

  test('says why, and where the version came from', () => {
    for (const text of ['AUC falls by', 'RMSE rises by', 'log-odds of "class 1"', 'all: 300 rows'])
      expect(textOf('why')).toContain(text);
    for (const text of ['"price > 0"', 'part-0.csv', '12.3 kB', '1 min 15 s'])
      expect(textOf('lineage')).toContain(text);
  });
});

test('markup in any name, level or message stays text', () => {
  const document = render(versionInput({ classCounts: [2, 0, 3], text: (text) => `${text}${MARKUP}` }));
  expect(textsOf(document, '#lineage td')).toContain(`part-0.csv${MARKUP}`);
  expect(textsOf(document, '.chart text').some((text) => text.startsWith('up</title>'))).toBe(true);
});

test('says so when the best model is no better than the baseline', () => {
  const input = versionInput({ classCounts: [0] });
  input.version.targets.y0.baseline.rmse = 0.001;
  expect(textsOf(render(input), '#verdict .tag')).toContain('No better than the baseline');
});

test.each([1, 2, 5])('shows a version of %i rows', (rows) => {
  expect(textsOf(render(versionInput({ classCounts: [2, 0, 3], rows })), 'h2')).toHaveLength(5);
});

test('shows a model that has no figures', () => {
  const input = versionInput();
  for (const [name, classCount] of Object.entries({ y0: 2, y1: 0 })) {
    input.version.targets[name].models.boosted.test = {};
    input.details.targets[name].models.boosted.diagnostics = diagnose(
      { label: new Float64Array(), classCount },
      new Float64Array(),
    );
    input.details.targets[name].importance = [];
  }
  expect(render(input).getElementById('verdict').textContent).toContain('Its RMSE is undefined on the test rows.');
});

test('stays under 2 MB with hundreds of columns, long names, many classes, targets, files and candidates', () => {
  const classCounts = [100, 30, 2, 2, 0, 0, 0, 0];
  const text = (name) => `${name} ${'"長&'.repeat(60)}`;
  const document = render(versionInput({ classCounts, extraColumns: 400, files: 5000, candidates: 300, text }));
  expect(textsOf(document, '#verdict .card h3')).toHaveLength(classCounts.length);
  expect(document.querySelectorAll('.chart').length).toBeGreaterThan(40);
  expect(document.getElementById('lineage').textContent).toMatch(/4,\d{3} more not shown/);
});

test('a coefficient that is large only because its feature barely varies does not lead', () => {
  const input = versionInput({ classCounts: [0] });
  input.details.targets.y0.models.line.coefficients[0].coefficients = { constant: 900, size: 0.5, 'side=up': -2 };
  const terms = textsOf(render(input), '#why details td:not(.bar)');
  expect(terms).toEqual(['side=up', '-2', 'size', '0.5', 'constant', '900']);
});

test.each([
  ['the least double for a missing value', (row) => (row % 10 ? row : -Number.MAX_VALUE)],
  ['the smallest doubles', (row) => row * 1e-313],
])('a column with %s does not cost the report', (_, value) => {
  const input = versionInput({ classCounts: [0] });
  const outcomes = { label: floats(300, (row) => row % 7), classCount: 0 };
  const table = tableOf({ odd: repeat(300, value) });
  input.details.profile = afterStorage(profileData({ table, features: ['odd'], targets: [{ name: 'y0', outcomes }] }));
  expect(textsOf(render(input), 'figcaption')).toEqual(expect.arrayContaining(['odd', 'y0 against odd']));
});

test('a table of one text gets a chart of its words, and its sample rows are not cut short', () => {
  const input = versionInput({ classCounts: [2] });
  const message = 'Call now to claim the prize that you have certainly won today';
  const outcomes = { label: floats(300, (row) => row % 2), classCount: 2 };
  const table = tableOf({ message: repeat(300, () => message) });
  const targets = [{ name: 'y0', outcomes, classes: ['ham', 'spam'] }];
  input.details.profile = afterStorage(profileData({ table, features: ['message'], texts: ['message'], targets }));
  input.details.targets.y0.models.boosted.words = [
    { feature: 'message', output: 0, up: [{ word: MARKUP.slice(0, 30) }], down: [{ word: ',' }] },
  ];
  const document = render(input);
  expect(textsOf(document, '#data .chart text')).toContain('claim');
  expect(textsOf(document, '#data td')).toContain(message);
  expect(document.getElementById('data').textContent).not.toMatch(/How it varies|Other columns/);
  expect(textsOf(document, '#why .word')).toEqual([MARKUP.slice(0, 30), ',']);
});

test("a blend's percentages add up to 100", () => {
  const input = versionInput({ classCounts: [0] });
  input.version.targets.y0.models.boosted.weights = { c: 0.145, a: 0.448, b: 0.407 };
  const document = render(input);
  expect(document.getElementById('verdict').textContent).toContain('It blends 45% a, 41% b, 14% c.');
  expect(textsOf(document, '#models td')).toEqual(expect.arrayContaining(['45%', '41%', '14%']));
});
