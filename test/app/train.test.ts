import { describe, expect, test } from 'vitest';
import { resultsOf, useApp } from '../support/app.ts';
import { csvOf, rowsOf, shopSpec, tinySpec, visits, without } from '../support/shop.ts';

const app = useApp();
const query = async (pipeline, sql) => (await app.ok('POST', `pipelines/${pipeline}/query`, { sql })).rows;
const oneTarget = (target) => ({ targets: { y: target } });

describe('a run', () => {
  test('shows its stage, accounts for every row, stores a whole version and leaves no scratch', async () => {
    const rows = visits(1200);
    rows[4].age = 'old';
    rows[5].age = 300;
    const pause = app.pauseAt('fitFold');
    const route = await app.startRun(shopSpec('shop'), {
      'a.csv': rows,
      'b.csv': visits(300, 2),
      _SUCCESS: '',
      'spark/part-00000.csv': '',
    });
    await pause.reached();
    const during = await app.request('GET', route);
    expect(during.status).toBe(202);
    expect(during.headers.get('retry-after')).toBe('5');
    expect(during.headers.get('location')).toBe(`${app.host.url}/api/${route}`);
    expect(during.body).toMatchObject({ state: 'running', stage: 'cross-validate' });
    expect(during.body.progress.done).toBeLessThan(during.body.progress.total);
    pause.release();

    const { summary } = (await app.settled(route)).body;
    expect(summary).toMatchObject({ version: 1, promoted: true, rows: { read: 1500, rejected: 1, filtered: 1 } });
    expect(summary.rows.train + summary.rows.test).toBe(1498);
    expect(summary.rows.test / 1498).toBeCloseTo(0.25, 1);
    const { buys } = summary.targets;
    expect(buys.models.logistic.cv.map(({ params, folds }) => [params, folds.length])).toEqual([
      [{ regParam: 0.001 }, 3],
      [{ regParam: 1 }, 3],
    ]);
    expect(buys.models[buys.best].cvMean).toBe(Math.max(...Object.values(buys.models).map(({ cvMean }) => cvMean)));
    expect(buys.models[buys.best].test.auc).toBeGreaterThan(0.85);
    expect(buys.baseline.auc).toBe(0.5);
    expect(rowsOf(await app.blobs.read(summary.outputs.rejects))).toMatchObject([{ file: 'a.csv', row: '5' }]);

    const version = await app.ok('GET', 'pipelines/shop/versions/1');
    expect(version.files.map(({ name }) => name)).toEqual(['a.csv', 'b.csv']);
    expect(version.files[0].etag).toBe((await app.blobs.info('datasets/shop/a.csv')).etag);
    expect(version.coefficients.buys.logistic[0].coefficients.minutes).toBeGreaterThan(0);
    expect(await app.ok('GET', 'pipelines/shop/versions/1/report')).toContain('<svg');
    expect(await query('shop', "SELECT count(*)::INT FROM data WHERE split = 'test'")).toEqual([[summary.rows.test]]);
    expect(await app.names('work/')).toEqual([]);
  });

  test('moves no row when a file is added, and its models ignore the test rows', async () => {
    const spec = tinySpec(
      'stable',
      {},
      { columns: { id: 'category', age: 'number', spent: 'number' }, features: ['age'] },
    );
    const held = "SELECT id FROM data WHERE split = 'test' AND id LIKE '1-%' ORDER BY id";
    const rows = visits(400);
    await app.train(spec, { 'm.csv': rows });
    const before = await query('stable', held);
    await app.train(spec, { 'a.csv': visits(100, 2) });
    expect((await app.ok('POST', 'pipelines/stable/query', { sql: held, version: 2 })).rows).toEqual(before);

    const heldIds = new Set(before.flat());
    const spoiled = rows.map((row) => (heldIds.has(row.id) ? { ...row, age: 1, spent: 1e6 } : row));
    await app.train(spec, { 'm.csv': spoiled });
    const [second, third] = await Promise.all([2, 3].map((n) => app.ok('GET', `pipelines/stable/versions/${n}`)));
    expect(third.coefficients).toEqual(second.coefficients);
    expect(third.targets.amount.models.linear.cv).toEqual(second.targets.amount.models.linear.cv);
  });

  test('keeps a group on one side, samples, and saves both sides as Parquet', async () => {
    const split = { key: 'age', sample: 0.5, save: true };
    const { rows, outputs } = await app.train(tinySpec('groups', {}, { split }), { 'a.csv': visits(2000) });
    expect(await query('groups', 'SELECT age FROM data GROUP BY age HAVING count(DISTINCT split) > 1')).toEqual([]);
    expect(rows.unsampled + rows.train + rows.test).toBe(2000);
    expect(Math.abs(rows.unsampled - 1000)).toBeLessThan(400);
    for (const folder of [outputs.train, outputs.test]) {
      const [part] = await app.blobs.list(folder);
      expect(String(await app.blobs.read(part.path)).slice(0, 4)).toBe('PAR1');
    }
  });

  test('holds out the latest rows', async () => {
    const rows = visits(400).map((row, index) => ({ ...row, at: new Date(((index * 7) % 400) * 864e5).toISOString() }));
    const spec = tinySpec('latest', {}, { split: { by: 'at', test: 0.1 } });
    const summary = await app.train({ ...spec, columns: { ...spec.columns, at: 'timestamp' } }, { 'a.csv': rows });
    expect(summary.rows).toMatchObject({ train: 360, test: 40 });
    const sql = `SELECT max("at") FILTER (split = 'train') < min("at") FILTER (split = 'test') FROM data`;
    expect(await query('latest', sql)).toEqual([[true]]);
  });

  test('validates on later rows under split.by, so a model that only interpolates does not win', async () => {
    const rows = visits(600).map((row, day) => ({
      ...row,
      at: new Date(day * 864e5).toISOString(),
      age: day,
      spent: day + 9 * Math.sin(day / 20),
    }));
    const models = { linear: { algorithm: 'linear' }, gbt: { algorithm: 'gbt' } };
    const spec = shopSpec('trend', {
      filter: [],
      split: { by: 'at' },
      ...oneTarget({ task: 'regression', label: 'spent', models }),
    });
    const { targets } = await app.train({ ...spec, columns: { ...spec.columns, at: 'timestamp' } }, { 'a.csv': rows });
    expect(targets.y.best).toBe('linear');
    expect(targets.y.models.linear.test.rmse).toBeLessThan(targets.y.models.gbt.test.rmse);
  });

  test('stops early on whole groups under split.key', async () => {
    const groups = visits(150).map((row, index) => ({ ...row, age: index }));
    const gbt = { algorithm: 'gbt', params: { numTrees: 100, maxDepth: 8, earlyStoppingRounds: 5 } };
    const spec = shopSpec('noise', {
      features: ['age'],
      filter: [],
      split: { key: 'age' },
      ...oneTarget({ task: 'regression', label: 'spent', models: { gbt } }),
    });
    const { run } = await app.train(spec, { 'a.csv': Array(10).fill(groups).flat() });
    expect((await app.json(`models/noise/artifacts/${run}/models/y/gbt.json`)).trees.length).toBeLessThan(20);
  });

  test('joins two sets of files and counts the keys that do not match', async () => {
    const rows = visits(300);
    const spec = tinySpec('joined', {}, { data: { train: ['left.csv'], join: { files: ['right.csv'], on: ['id'] } } });
    const summary = await app.train(
      { ...spec, columns: { id: 'category', ...spec.columns }, features: ['age', 'minutes'] },
      {
        'left.csv': without(rows, 'spent'),
        'right.csv': rows
          .slice(3)
          .reverse()
          .map(({ id, spent }) => ({ id, spent })),
      },
    );
    expect(summary.rows).toMatchObject({ read: 300, rejected: 3 });
    expect(summary.targets.amount.models.linear.test.r2).toBeGreaterThan(0.3);
  });

  test('copes with a rare class, many classes, weights and a level that only one fold has', async () => {
    const rows = visits(600).map((row) => ({
      ...row,
      tier: row.spent > 20 ? 'gold' : row.spent > 0 ? 'plain' : 'none',
    }));
    const models = {
      logistic: { algorithm: 'logistic', params: { regParam: 0.01 } },
      gbt: { algorithm: 'gbt', params: { numTrees: 5 } },
    };
    const spec = shopSpec('tiers', {
      data: { train: ['a.csv'], test: ['t.csv'] },
      columns: { region: 'category', age: 'number', minutes: 'number', tier: 'category' },
      filter: [],
      ...oneTarget({ task: 'classification', label: 'tier', weight: 'age / 40', classWeight: 'balanced', models }),
    });
    const train = [{ ...rows[0], tier: 'rare', region: 'moon' }, ...rows.slice(1, 500)];
    const summary = await app.train(spec, {
      'a.csv': train,
      't.csv': [{ ...rows[500], tier: 'new' }, ...rows.slice(501)],
    });
    expect(summary.targets.y).toMatchObject({
      metric: 'logLoss',
      classes: { names: ['gold', 'none', 'plain', 'rare'] },
    });
    expect(summary.targets.y.models.gbt.cv[0].folds.every(Number.isFinite)).toBe(true);
    expect(summary.warnings.join('\n')).toMatch(/"rare" has only 1 training row[\s\S]*1 test row with a class.*"new"/);
    const [scored] = (await app.score('tiers', rows.slice(0, 1))).scores;
    const shares = ['gold', 'none', 'plain', 'rare'].map((name) => Number(scored[`y_probability_${name}`]));
    expect(shares.reduce((a, b) => a + b)).toBeCloseTo(1, 6);
    expect(Number(scored.y_probability)).toBe(Math.max(...shares));
  });

  test('warns of an empty feature, a lopsided split and a model that knows nothing', async () => {
    const rows = visits(200).map((row, index) => ({
      ...row,
      minutes: '',
      at: index < 20 ? '2024-01-01' : '2024-01-02',
    }));
    const spec = tinySpec('useless', {}, { features: ['minutes'], split: { by: 'at' } });
    const { warnings } = await app.train({ ...spec, columns: { ...spec.columns, at: 'timestamp' } }, { 'a.csv': rows });
    expect(warnings.join('\n')).toMatch(
      /180 test rows, far from[\s\S]*a value for "minutes"[\s\S]*no better than the baseline/,
    );
  });

  test('warns by name of a feature that alone decides the label', async () => {
    const rows = visits(600).map((row) => ({ ...row, region: row.spent > 0 ? 'till' : 'door' }));
    const { warnings } = await app.train(shopSpec('leaky'), { 'a.csv': rows });
    expect(warnings).toContainEqual(expect.stringContaining('buys: "region" alone nearly decides'));
  });
});

describe('a sweep', () => {
  test('judges every candidate on the same folds, so one that seldom calls a row positive does not win on precision', async () => {
    // Under the strong penalty, only the one extreme row is ever called positive.
    const rows = visits(900).map((row, index) => ({
      ...row,
      minutes: index === 7 ? 300 : row.minutes,
      spent: index === 7 ? 99 : row.spent,
    }));
    const logistic = { algorithm: 'logistic', grid: { regParam: [3, 0.001] } };
    const target = { task: 'classification', label: 'spent > 20', metric: 'precision', models: { logistic } };
    const spec = shopSpec('shy', { data: { train: ['a.csv'], test: ['t.csv'] }, ...oneTarget(target) });
    const { cv, params } = (await app.train(spec, { 'a.csv': rows, 't.csv': visits(100, 2) })).targets.y.models
      .logistic;
    expect(params.regParam).toBe(0.001);
    expect(cv[0].folds.toSorted()).toEqual([0, 0, 1]);
  });

  test('reports a candidate that diverges, and packs small fits in one task', async () => {
    const sgd = { algorithm: 'linear-sgd', params: { maxIter: 200 }, grid: { step: [0.05, 1e9, 0.1] } };
    const ran = [];
    const summary = await app.interfering(
      (name, run) => {
        ran.push(name);
        return run();
      },
      () =>
        app.train(shopSpec('sweep', oneTarget({ task: 'regression', label: 'spent', models: { sgd } })), {
          'a.csv': visits(300),
        }),
    );
    const { cv, params } = summary.targets.y.models.sgd;
    expect(cv.map(({ error }) => error !== undefined)).toEqual([false, true, false]);
    expect(params.step).toBeLessThan(1);
    expect(summary.warnings).toContainEqual(expect.stringContaining('1 of 3 candidates failed'));
    expect(ran.filter((name) => name === 'fitFold')).toHaveLength(1);
  });

  test('of 1,000 fits runs in batches', async () => {
    const count = (length, from) => Array.from({ length }, (_, index) => from + index);
    const gbt = { algorithm: 'gbt', grid: { numTrees: count(10, 1), maxDepth: count(5, 1), maxBins: count(10, 8) } };
    const spec = shopSpec('wide', { folds: 2, ...oneTarget({ task: 'regression', label: 'spent', models: { gbt } }) });
    const summary = await app.train(spec, { 'a.csv': visits(200) });
    expect(summary.targets.y.models.gbt.cv.flatMap(({ folds }) => folds).filter(Number.isFinite)).toHaveLength(1000);
    expect(app.host.hub.historyLength(`train_wide_${summary.run}`)).toBeLessThan(60);
  });
});

describe('bad input ends a run with its cause, unretried, and leaves nothing', () => {
  const rows = visits(200);
  test.each([
    ['column', without(rows, 'minutes'), /a\.csv.*"minutes"/],
    ['empty', '', /a\.csv.*empty/],
    ['headings', 'region,age,minutes,spent\n', /no rows in "a\.csv"/],
    ['one-class', rows.map((row) => ({ ...row, spent: 0 })), /only one class, "false"/],
    ['filtered', rows.map((row) => ({ ...row, age: 150 })), /"age < 120" alone fails 200/],
    [
      'unreadable',
      rows.map((row, index) => (index % 3 ? row : { ...row, age: 'x' })),
      /a\.csv: 67 of 200 rows cannot be read.*row 1:/,
    ],
  ])('%s', async (name, content, message) => {
    app.logs.length = 0;
    const { status, body } = await app.tryToTrain(shopSpec(name), { 'a.csv': content });
    expect([status, body.state]).toEqual([422, 'failed']);
    expect(body.detail).toMatch(message);
    expect(app.logs.filter((line) => / failed: \w*Error/.test(line))).toEqual([]);
    expect([...(await app.names(`models/${name}/`)), ...(await app.names(`work/${name}/`))]).toEqual([]);
  });

  test('data that changes during the run is not mixed in', async () => {
    const pause = app.pauseAt('ingestFile');
    const route = await app.startRun(tinySpec('moving'), { 'a.csv': rows });
    await pause.reached();
    await app.upload('datasets/moving/a.csv', csvOf(visits(200, 9)));
    pause.release();
    expect((await app.settled(route)).body.detail).toMatch(/datasets\/moving\/a\.csv changed/);
  });

  test('a run keeps the spec that it started with', async () => {
    const calm = await app.train(tinySpec('calm'), { 'a.csv': rows });
    const pause = app.pauseAt('countInputs');
    const route = await app.startRun(tinySpec('edited'), { 'a.csv': rows });
    await pause.reached();
    await app.ok('PUT', 'pipelines/edited', tinySpec('edited', { regParam: 100 }));
    pause.release();
    expect(resultsOf((await app.settled(route)).body.summary)).toEqual(resultsOf(calm));
  });
});
