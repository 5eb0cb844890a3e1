import { expect, test, vi } from 'vitest';
import { renderIndexPage } from '../../src/report/index-page.ts';
import { expectSoundPage } from './checks.ts';
import { MARKUP, scoringOf, textsOf } from './documents.ts';

vi.mock('@observablehq/plot', () => {
  throw new Error('The index must not load Plot, which would slow a cold start.');
});

const at = '2025-03-01T09:30:00.000Z';
const link = (path) => `/api/${path}?code=a"b&c`;
const render = (pipelines) => expectSoundPage(renderIndexPage({ pipelines }, link));

test('lists versions, runs and scorings, each with a link that carries the key', () => {
  const targets = { y: { best: 'gbt', metric: 'auc', test: 0.91 } };
  const document = render([
    {
      name: 'shop',
      schedule: '0 3 * * *',
      champion: 1,
      versions: [2, 1].map((version) => ({ version, createdAt: at, rows: { train: 1200 }, targets })),
      runs: [
        { run: 'r2', state: 'running', trigger: 'timer', startedAt: at, stage: 'fit', progress: { done: 3, total: 8 } },
        { run: 'r1', state: 'failed', trigger: 'request', startedAt: at, error: { message: MARKUP } },
      ],
      scorings: [scoringOf({ text: () => MARKUP })],
    },
  ]);
  expect([...document.querySelectorAll('td a')].map((anchor) => anchor.getAttribute('href'))).toEqual(
    ['versions/2/report', 'versions/1/report', 'runs/r2', 'runs/r1', 'scorings/abc/report'].map((path) =>
      link(`pipelines/shop/${path}`),
    ),
  );
  const cells = textsOf(document, 'td');
  expect(cells).toEqual(
    expect.arrayContaining(['Version 2', 'Version 1 champion', 'y: gbt, AUC 0.9100', 'fit: 3 of 8']),
  );
  expect(cells.filter((text) => text === MARKUP)).toHaveLength(2);
});

test('says what to do when there is nothing yet', () => {
  expect(render([]).body.textContent).toContain('fanfold train');
  expect(render([{ name: 'shop', champion: null, versions: [], runs: [], scorings: [] }]).body.textContent).toContain(
    'no champion yet',
  );
});
