import { expect, test } from 'vitest';
import { renderScoringPage } from '../../src/report/scoring-page.ts';
import { expectSoundPage } from './checks.ts';
import { MARKUP, scoringOf, textsOf } from './documents.ts';

const render = (options) => expectSoundPage(renderScoringPage(scoringOf(options)));

test('shows counts, reject reasons, predictions, metrics and drift, what drifted first', () => {
  const document = render();
  expect(textsOf(document, 'dd')).toEqual(['403', '400', '3']);
  expect(textsOf(document, '#result td')).toEqual(['3', 'not a number', 'row 9']);
  expect(textsOf(document, 'figure:has(.chart) figcaption')).toEqual(['y_prediction', 'size', 'side']);
  expect(textsOf(document, '#metrics td.figure')).toEqual(['2.7500', '–', '1.2500', '0.5000']);
  expect(textsOf(document, '#drift .tag')).toEqual(['drifted', 'steady']);
  expect(document.getElementById('files').textContent).toContain('took 2.50 s');
});

test('does not call a small file steady', () => {
  expect(textsOf(render({ rows: 4 }), '#drift .tag')).toEqual(['too few rows', 'too few rows']);
});

test('has nothing to compare when every row was rejected', () => {
  expect(textsOf(render({ rows: 0, measured: undefined }), 'h2')).toEqual(['Result', 'Files']);
});

test.each([
  ['waiting', undefined, 'Waiting. The file will be scored once'],
  ['running', undefined, 'Running. Reload'],
  ['failed', { kind: 'invalid', message: 'No column "size".' }, 'Failed. No column "size".'],
  ['superseded', undefined, 'Superseded. The file was changed'],
])('explains a scoring that is %s', (state, error, text) => {
  expect(textsOf(render({ state, error }), '.callout')).toEqual([expect.stringContaining(text)]);
});

test('markup in a file name or a level stays text', () => {
  const document = render({ text: (text) => `${text}${MARKUP}` });
  expect(textsOf(document, '#files td')).toContain(`incoming/shop/march.csv${MARKUP}`);
});

test('leaves a warning about rejects to their table', () => {
  const document = render({ warnings: ['3 rows rejected, as in row 9.', 'Look at size.'] });
  expect(textsOf(document, '#result li')).toEqual(['Look at size.']);
});

test('stays small when hundreds of features with long names drift', () => {
  const document = render({ extraFeatures: 600, text: (name) => `${name}${'&'.repeat(500)}` });
  expect(document.getElementById('drift').textContent).toContain('601 of 602 features drifted');
});

test.each([
  [{ container: 'work', name: 'uploads/1f/orders/', files: 3 }, 'orders', 'work/shop/uploads/1f/orders/', '3 files'],
  [{ source: 'gold', name: 'sales/', version: 7 }, 'sales', 'sales/ in the source gold', 'a Delta table at version 7'],
  [{ source: 'gold', name: '', files: 1 }, 'gold', '. in the source gold', '1 file, 999 B'],
])('names a folder, a table or a source, and says where it lies: %j', (file, title, place, what) => {
  const document = render({ file: { etag: 'digest', size: 999, ...file } });
  expect(textsOf(document, 'h1')).toEqual([title]);
  expect(textsOf(document, '#files td').slice(0, 2)).toEqual(['input', place]);
  expect(document.getElementById('files').textContent).toContain(`The input is ${what}`);
});
