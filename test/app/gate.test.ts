import { describe, expect, test } from 'vitest';
import { month, months, monthsSpec } from '../gate/months.ts';
import { useApp } from '../support/app.ts';
import { fanfold, scratchFolder } from '../support/command.ts';
import { csvOf } from '../support/shop.ts';
import { dice, repeat } from '../support/synthetic.ts';

const app = useApp();
const scratch = scratchFolder();
const inCents = (number) => ({ [`${number}.csv`]: month(number, (y) => 100 * y) });
const compare = (pipeline, body) => app.ok('POST', `pipelines/${pipeline}/compare`, body);

describe('a month in cents', () => {
  test('is held and named, for as long as it stays, and real change is promoted', async () => {
    const spec = monthsSpec('cents');
    await app.train(spec, months(1, 2, 3));
    const { gate } = await app.train(spec, inCents(4));
    expect(gate.compared.targets.y.challenger).toBeLessThan(gate.compared.targets.y.champion);
    expect(gate).toMatchObject({ promoted: false, suspectFiles: ['4.csv'] });
    expect(gate.reason).toMatch(/skill at y has collapsed.*errors of y lie in "4\.csv"/);

    await app.ok('PUT', 'pipelines/cents/champion', { version: 2 });
    const later = await app.train(spec, months(5));
    expect(later.warnings.join()).toContain('errors of y lie in "4.csv"');

    await app.ok('PUT', 'pipelines/cents/champion', { version: 1 });
    const changed = await app.train({ ...spec, data: { train: ['4.csv', '6.csv'] } }, inCents(6));
    expect(changed.gate).toMatchObject({ promoted: true, suspectFiles: [], warnings: [] });
  });

  test('is named when it lies among the training rows of a split by time', async () => {
    const spec = monthsSpec('timed', { split: { by: 'day' } });
    await app.train(spec, months(1, 2, 3));
    const { gate } = await app.train(spec, { ...inCents(4), ...months(5, 6) });
    expect(gate).toMatchObject({ promoted: false, suspectFiles: ['4.csv'] });
  });
});

test('one wild test row buys nothing, and is named', async () => {
  const tested = month(2);
  tested[6].x = 999_999;
  const spec = monthsSpec('wild', { data: { train: ['1.csv'], test: ['2.csv'] } });
  const trees = { y: { ...spec.targets.y, models: { gbt: { algorithm: 'gbt', params: { numTrees: 30 } } } } };
  await app.train({ ...spec, targets: trees }, { ...months(1), '2.csv': tested });
  const { gate } = await app.train(spec);
  expect(gate.compared.targets.y.allowed).toBeLessThan(1);
  expect(gate.reason).toMatch(/worse than version 1.*worse than the baseline.*row 7 of "2\.csv"/);
});

describe('a change of columns', () => {
  const { spare: _spare, ...fewer } = monthsSpec('').columns;

  test('that no model reads stops nothing, and training rows are still known under a new name', async () => {
    const first = await app.train(monthsSpec('columns'), months(1));
    const spec = monthsSpec('columns', { columns: fewer, data: { train: ['again.csv'] } });
    const { gate, rows } = await app.train(spec, { 'again.csv': month(1).reverse() });
    const keysOf = async (version, side) =>
      (
        await app.ok('POST', 'pipelines/columns/query', {
          version,
          sql: `SELECT x, y FROM data WHERE split = '${side}'`,
        })
      ).rows.map(String);
    const trained = new Set(await keysOf(first.version, 'train'));
    const overlap = (await keysOf(2, 'test')).filter((key) => trained.has(key)).length;
    expect(gate.compared).toMatchObject({ leftOut: overlap, rows: rows.test - overlap });
    expect(overlap).toBeGreaterThan(30);
    expect(gate.reason).toMatch(/^It is (no )?worse/);
  });

  test('that files must now have is warned of, and a manual gate only advises', async () => {
    const spec = monthsSpec('columns', { features: ['x', 'spare'], promote: { mode: 'manual' } });
    const before = await app.ok('GET', 'pipelines/columns/champion');
    const { gate, warnings } = await app.train(spec, months(2));
    expect(warnings.join()).toMatch(/needs the new input column "spare".*old layout will fail/);
    expect(gate).toMatchObject({ promoted: false, advice: 'promote' });
    expect(await app.ok('GET', 'pipelines/columns/champion')).toEqual(before);
  });
});

test('of rows with few distinct values, as many are left out after a rewrite as the champion trained on', async () => {
  const { pick } = dice(1);
  const rows = repeat(4000, () => pick([0, 1, 2, 3])).map((x) => ({ x, y: x + pick([0, 1]) }));
  const spec = (file) => monthsSpec('common', { columns: { x: 'number', y: 'number' }, data: { train: [file] } });
  await app.train(spec('old.csv'), { 'old.csv': rows.slice(0, 2000) });
  const { gate, rows: counts } = await app.train(spec('merged.csv'), { 'merged.csv': rows });
  expect(gate.compared.leftOut / counts.test).toBeCloseTo(0.75 / 2, 1);
});

test('other losses, many classes and blends are judged as they were measured, under a refit and a window', async () => {
  const trees = { algorithm: 'gbt', params: { numTrees: 20, maxDepth: 2, stepSize: 0.3 } };
  const linear = { algorithm: 'linear' };
  const targets = {
    high: { task: 'regression', label: 'y', loss: 'quantile', quantile: 0.8, models: { trees } },
    count: { task: 'regression', label: 'round(exp(y / 3))', loss: 'poisson', models: { trees } },
    mixed: { task: 'regression', label: 'y', models: { trees, linear, blend: { algorithm: 'blend' } } },
    band: { task: 'classification', label: 'sign(round(y / 3))', models: { trees } },
  };
  const spec = monthsSpec('kinds', {
    targets,
    split: { refit: true },
    data: { window: { by: 'day', last: '55 days' } },
  });
  await app.train(spec, months(1, 2));
  const second = await app.train(spec, months(3));
  expect(second.gate.compared.leftOut).toBe(0);
  for (const [name, { metric, models, best }] of Object.entries(second.targets)) {
    const { challenger, allowed } = second.gate.compared.targets[name];
    expect(challenger).toBeCloseTo(models[best].test[metric], 10);
    expect(allowed).toBeGreaterThan(0);
  }
  await app.upload('datasets/kinds/4.csv', month(4));
  const served = await compare('kinds', { versions: [1, 2], data: ['3.csv', '4.csv'] });
  expect(served.rows).toMatchObject({ read: 480, leftOut: 240 });
});

describe('compare', () => {
  const summaries = [];

  test("measures two versions on the later one's test rows, as their own tests did", async () => {
    summaries.push(await app.train(monthsSpec('two'), months(1)));
    summaries.push(await app.train(monthsSpec('two', {}, { regParam: 1 })));
    const { rows, targets, testRowsOf } = await compare('two', { versions: [2, 1] });
    expect([testRowsOf, rows.compared, targets.y.better]).toEqual([2, summaries[1].rows.test, 1]);
    for (const { version, targets: own } of summaries) {
      expect(targets.y.metrics[version].rmse).toBeCloseTo(own.y.models.linear.test.rmse, 10);
    }
  });

  test('leaves out the given rows that either trained on, and says so', async () => {
    const data = [month(1), month(2)].map((rows, index) => scratch.write(`${index}.csv`, csvOf(rows)));
    const where = ['--url', app.host.url, '--storage', app.storage];
    const { rows, warnings } = await fanfold(['compare', 'two', '1', '2', ...where, '--data', ...data]);
    const { train } = summaries[0].rows;
    expect(rows).toEqual({ read: 480, compared: 480 - train, leftOut: train, rejected: 0 });
    expect(warnings).toEqual([`Left out ${train} rows that one version or both trained on.`]);
    expect(await app.names('work/two/uploads/')).toEqual([]);
  });

  test.each([
    [{ versions: [1, 1] }, 400, 'two different versions'],
    [{ versions: [1, 9] }, 404, 'no version 9'],
    [{ versions: [1, 2], data: ['none.csv'] }, 404, 'none.csv'],
    [{ versions: [1, 2], data: ['unlabelled.csv'], container: 'work' }, 400, 'no column "y"'],
  ])('refuses %j', async (body, status, words) => {
    await app.upload('work/two/unlabelled.csv', 'x\n1\n');
    const answer = await app.request('POST', 'pipelines/two/compare', body);
    expect([answer.status, answer.body.detail]).toEqual([status, expect.stringContaining(words)]);
  });
});
