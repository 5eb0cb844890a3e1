import { beforeAll, describe, expect, test } from 'vitest';
import { tidyMonitoring } from '../../dist/src/steps/history.js';
import { month, months, monthsSpec } from '../gate/months.ts';
import { expectSoundPage } from '../report/checks.ts';
import { useApp } from '../support/app.ts';
import { fanfold, scratchFolder, until } from '../support/command.ts';
import { csvOf, without } from '../support/shop.ts';

const app = useApp({ watch: true });
const scratch = scratchFolder();
const keyed = (name, changes) => monthsSpec(name, { scoring: { key: 'id' }, ...changes });
const truth = (rows) => rows.map(({ id, y }) => ({ id, y }));
const rmseOf = (scores, rows) =>
  Math.sqrt(rows.reduce((sum, { y }, row) => sum + (y - scores[row].y_prediction) ** 2, 0) / rows.length);
const historyOf = (pipeline) => app.ok('GET', `pipelines/${pipeline}/history`);
const measuredRows = async (pipeline) =>
  (await historyOf(pipeline)).performance.reduce((sum, { rows }) => sum + rows, 0);

async function label(pipeline, content) {
  const blob = `sent/${crypto.randomUUID()}.csv`;
  await app.upload(`work/${pipeline}/${blob}`, content);
  const { id } = await app.ok('POST', `pipelines/${pipeline}/labellings`, { container: 'work', blob });
  return (await app.settled(`pipelines/${pipeline}/labellings/${id}`)).body;
}

test('a scored file shows its fall even if a wild row spoilt the test', async () => {
  const test = month(2).map((row, at) => (at === 0 ? { ...row, y: 999_999 } : row));
  const spec = monthsSpec('spoilt', { data: { train: ['1.csv'], test: ['2.csv'] } });
  await app.train(spec, { ...months(1), '2.csv': test });
  const { measured } = await app.score(
    'spoilt',
    month(3, (y) => y + 2),
  );
  expect(measured.y.fell).toBe(true);
});

describe('labels', () => {
  const june = month(6);
  let scores = [];
  beforeAll(async () => {
    await app.train(keyed('late'), months(1));
    ({ scores } = await app.score('late', without(june, 'y')));
  });

  test('are matched by the command, whatever their order', async () => {
    const file = scratch.write('june.csv', csvOf([...truth(june).reverse(), { id: 'stranger', y: 1 }]));
    const { rows, metrics, warnings } = await fanfold([
      'label',
      'late',
      file,
      '--url',
      app.host.url,
      '--storage',
      app.storage,
    ]);
    expect(rows).toEqual({ read: 241, matched: 240, unmatched: 1 });
    expect(metrics.y.rmse).toBeCloseTo(rmseOf(scores, june), 4);
    expect(warnings).toEqual([expect.stringContaining('row 241, whose key is "stranger"')]);
  });

  test('that show a fall are warned of, until they are corrected, and count once', async () => {
    const wrong = await label('late', truth(month(6, (y) => y + 2)));
    expect(wrong.warnings).toEqual([expect.stringContaining('"y" is predicted worse than in its test')]);
    expect(app.logs.filter((line) => line.includes('event=performance.fell') && line.includes('=late '))).toHaveLength(
      1,
    );
    const page = expectSoundPage(await app.ok('GET', 'pipelines/late/report'));
    expect(page.querySelector('.callout').textContent).toContain('Performance has fallen');

    await label('late', truth(june));
    const { warnings, performance } = await historyOf('late');
    expect(warnings).toEqual([]);
    expect(performance).toMatchObject([{ version: 1, rows: 240, value: expect.closeTo(rmseOf(scores, june), 4) }]);
  });

  test('are matched when dropped, and a file without any says why', async () => {
    await app.upload('labels/late/good.csv', truth(june.slice(0, 50)));
    await app.upload('labels/late/bad.csv', 'id,outcome\n6-1,3\n');
    const ended = async () => (await app.summaries('late', '_labels/')).filter(({ trigger }) => trigger === 'blob');
    await until(async () => (await ended()).length === 2, 'both labellings', 250);
    const [bad, good] = (await ended()).sort((a, b) => a.file.name.localeCompare(b.file.name));
    expect(good.rows).toEqual({ read: 50, matched: 50, unmatched: 0 });
    expect(bad.error.message).toMatch(/"bad.csv" has no label.*"y".*"outcome"/);
  });

  test('keep their keys as text', async () => {
    const ids = ['007', '7', '7.0', 'a', 'A', '9007199254740992', '9007199254740993'];
    const rows = ids.map((id, x) => ({ id, x, y: 3 * x }));
    const scored = await app.score('late', without(rows, 'y'));
    const { rows: counts, metrics } = await label('late', [...truth(rows), { id: '07', y: 0 }]);
    expect(counts).toEqual({ read: 8, matched: 7, unmatched: 1 });
    expect(metrics.y.rmse).toBeCloseTo(rmseOf(scored.scores, rows), 4);
  });

  test('meet nothing of a scoring that failed, and a file without the key is warned of', async () => {
    const rows = month(7).map((row, index) => ({ ...row, x: index % 2 ? 'broken' : row.x }));
    expect((await app.score('late', rows)).state).toBe('failed');
    expect(await label('late', truth(rows))).toMatchObject({ rows: { matched: 0 }, metrics: null });
    expect((await app.score('late', 'x\n1\n')).warnings.join()).toContain('lacks a column of scoring.key ("id")');
  });

  test("go to a champion's latest prediction, not to one asked of another version", async () => {
    await app.train(keyed('late', { promote: { mode: 'manual' } }));
    const versionsOf = async () =>
      (await label('late', truth(june))).measured.map(({ version, rows }) => [version, rows]);
    await app.score('late', without(june, 'y'), { version: 2 });
    expect(await versionsOf()).toEqual([[1, 240]]);
    await app.ok('PUT', 'pipelines/late/champion', { version: 2 });
    await app.score('late', without(june.slice(0, 100), 'y'));
    expect(await versionsOf()).toEqual([
      [1, 140],
      [2, 100],
    ]);
  });

  test('still match once their days are packed, and go when their time is up, but the history stays', async () => {
    const tidy = (days) => tidyMonitoring(app, 'late', new Date(Date.now() + days * 86_400_000));
    const total = ({ activity }) =>
      ['scorings', 'failed', 'read'].map((key) => activity.reduce((sum, point) => sum + point[key], 0));
    const [before, rows] = [total(await historyOf('late')), await measuredRows('late')];
    await tidy(3);
    expect(await app.names('models/late/monitoring/predictions/')).toEqual([expect.stringContaining('packed')]);
    expect((await label('late', truth(june))).rows.matched).toBe(240);
    await tidy(367);
    expect(await app.names('models/late/monitoring/')).toEqual(['history.json']);
    expect([total(await historyOf('late')), await measuredRows('late')]).toEqual([before, rows]);
    expect(before).toEqual([6, 1, 588]);
  });
});

test('a label of several columns takes from the scored file what its own lacks, or comes ready made', async () => {
  const models = { logistic: { algorithm: 'logistic' } };
  const targets = { above: { task: 'classification', label: 'y > 4 * spare', threshold: 0.3, models } };
  await app.train(keyed('several', { targets, scoring: { key: ['day', 'id'] } }), months(1));
  const rows = month(2);
  const whole = await app.score('several', rows);
  await app.score('several', without(rows, 'y'));
  const late = await label(
    'several',
    rows.map(({ id, day, y }) => ({ id, day: `${day}T00:00:00`, y })),
  );
  expect(late.metrics).toEqual(whole.metrics);
  const ready = await label(
    'several',
    rows.map(({ id, day, y, spare }) => ({ day, id, above: Number(y > 4 * spare) })),
  );
  expect(ready.metrics).toEqual(whole.metrics);
});

test('labels need scoring.key', async () => {
  await app.ok('PUT', 'pipelines/keyless', monthsSpec('keyless'));
  const { status, body } = await app.request('POST', 'pipelines/keyless/labellings', { blob: 'a.csv' });
  expect([status, body.detail]).toEqual([409, expect.stringContaining('has no scoring.key')]);
});
