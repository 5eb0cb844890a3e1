import { expect, test } from 'vitest';
import { renderPipelinePage } from '../../src/report/pipeline-page.ts';
import { expectSoundPage } from './checks.ts';
import { MARKUP, textsOf } from './documents.ts';
import { monitoringOf } from './pipeline-page-year.ts';

const render = (monitoring, link) => expectSoundPage(renderPipelinePage(monitoring, link));
const charts = ['RMSE of price', 'AUC of sold', 'Volume', 'Rejects', 'Drift'];

test('charts a year by the week, with the fall, the totals and who rolled back', () => {
  const monitoring = monitoringOf();
  const document = render(monitoring, (path) => `${path}?code=KEY`);
  expect(textsOf(document, 'figure:has(.chart) figcaption')).toEqual(charts);
  expect(textsOf(document, '.callout')).toEqual([expect.stringContaining('Performance has fallen. Target "price"')]);
  expect(textsOf(document, '#scoring .note')[0]).toBe('Rows scored in each week.');
  expect(textsOf(document, 'dd').slice(0, 3)).toEqual(['365', '0', '48']);
  expect(textsOf(document, '#champions td')).toContain('ada@example.com');
  expect(document.querySelector('header a').getAttribute('href')).toBe('versions/12/report?code=KEY');
});

test('charts a single scoring, and a saved page has no links', () => {
  const document = render(monitoringOf({ days: 1 }));
  expect(textsOf(document, 'figure:has(.chart) figcaption')).toEqual(charts);
  expect(document.querySelectorAll('a:not(nav a)')).toHaveLength(0);
});

test.each([
  [true, 'fanfold label houses FILE'],
  [false, 'Set scoring.key'],
])('says how to get labels when there are none', (hasKey, words) => {
  expect(render({ ...monitoringOf({ days: 0 }), hasKey }).getElementById('performance').textContent).toContain(words);
});

test('markup in a name or a reason stays text', () => {
  const document = render(monitoringOf({ days: 3, text: (words) => words + MARKUP }));
  expect(textsOf(document, '#labels td')).toContain(`december.csv${MARKUP}`);
});
