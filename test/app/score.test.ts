import { beforeAll, describe, expect, test } from 'vitest';
import { limits } from '../../dist/src/core/limits.js';
import { loadVersion } from '../../dist/src/index.js';
import { useApp } from '../support/app.ts';
import { until } from '../support/command.ts';
import { csvOf, rowsOf, shopSpec, tinySpec, visits, without } from '../support/shop.ts';

const app = useApp({ watch: true });
const fresh = without(visits(50, 7), 'spent');
const predicted = (row) => [row.buys_prediction, row.buys_probability, row.amount_prediction].map(String);
const predict = (rows, options) => app.ok('POST', 'pipelines/shop/predict', { rows, ...options });

async function drop(name, content, pipeline = 'shop') {
  const { etag } = await app.upload(`incoming/${pipeline}/${name}`, content);
  const ended = ({ file, finishedAt }) => file.etag === etag && finishedAt;
  return until(async () => (await app.summaries(pipeline, `${name}/`)).find(ended));
}

beforeAll(() => app.train(shopSpec('shop'), { 'a.csv': visits(3000) }));

describe('a dropped file', () => {
  test('comes back scored without labels, in order, with its own columns', async () => {
    const summary = await drop('new.csv', fresh);
    expect(summary).toMatchObject({
      state: 'succeeded',
      version: 1,
      rows: { read: 50, scored: 50, rejected: 0 },
      metrics: null,
      warnings: [],
    });
    const scores = rowsOf(await app.blobs.read(summary.outputs.scores));
    expect(Object.keys(scores[0])).toEqual([
      'row',
      'id',
      'region',
      'age',
      'minutes',
      'buys_prediction',
      'buys_probability',
      'amount_prediction',
    ]);
    expect(scores.map(({ row, id }) => [Number(row), id])).toEqual(fresh.map(({ id }, index) => [index + 1, id]));
    expect(await app.ok('GET', `pipelines/shop/scorings/${summary.id}/report`)).toContain('new.csv');
  });

  test.each(['a b/März #1 100%.csv', '1.50', 'x%2Fy+z?.csv'])('may be named %s', async (name) => {
    expect(await drop(name, fresh)).toMatchObject({ state: 'succeeded', file: { name } });
  });

  test('that is large goes through the Event Grid function', async () => {
    const padding = 'x'.repeat(2000);
    const rows = visits(Math.ceil(limits.blobTriggerBytes / padding.length)).map((row) => ({ ...row, padding }));
    expect((await drop('large.csv', rows)).rows.scored).toBe(rows.length);
  });

  test('that fails says why, and stays where it is', async () => {
    const summary = await drop('narrow.csv', without(fresh, 'minutes'));
    expect(summary).toMatchObject({ state: 'failed', error: { message: expect.stringContaining('"minutes"') } });
    expect(await app.names(`results/shop/narrow.csv/${summary.id}/`)).toEqual(['summary.json']);
    expect(await app.blobs.info('incoming/shop/narrow.csv')).toBeDefined();
  });

  test('is scored again when it is overwritten', async () => {
    await drop('again.csv', fresh);
    await drop('again.csv', fresh.slice(0, 3));
    expect((await app.summaries('shop', 'again.csv/')).map(({ rows }) => rows.read).sort()).toEqual([3, 50]);
  });

  test('waits for the first champion', async () => {
    await app.upload('incoming/early/new.csv', fresh);
    const [waiting] = await until(async () => (await app.summaries('early')).length > 0 && app.summaries('early'));
    expect(waiting).toMatchObject({ state: 'waiting', error: { message: expect.stringContaining('no champion yet') } });
    expect((await app.ok('GET', 'pipelines')).pipelines).not.toContainEqual({ name: 'early' });
    await app.train(tinySpec('early'), { 'a.csv': visits(200) });
    expect(await app.summaries('early')).toMatchObject([{ id: waiting.id, state: 'succeeded', rows: { scored: 50 } }]);
  });
});

describe('scoring', () => {
  test('gives a row the same prediction alone, among others, over HTTP and in a program', async () => {
    const strangers = visits(300, 3).map((row) => ({ ...row, region: 'east', minutes: row.minutes * 50 }));
    const alone = (await app.score('shop', fresh.slice(0, 1))).scores;
    const among = (await app.score('shop', [...without(strangers, 'spent'), ...fresh])).scores.slice(300);
    const library = await loadVersion({ storage: app.storage, pipeline: 'shop' });
    expect(alone.map(predicted)).toEqual([predicted(among[0])]);
    expect((await predict(fresh)).predictions.map(predicted)).toEqual(among.map(predicted));
    expect(await library.predict(fresh)).toEqual(await predict(fresh));
  });

  test('rejects bad rows with their numbers, and scores unseen and missing values', async () => {
    const changes = [
      { age: 'old' },
      { age: 300 },
      { region: 'moon' },
      { region: '' },
      { age: 2 },
      { age: '2.0' },
      { age: '' },
    ];
    const rows = changes.map((change) => ({ ...fresh[0], ...change }));
    const { rows: counts, scores, outputs, warnings } = await app.score('shop', rows);
    // A missing age cannot pass "age < 120".
    expect(counts).toEqual({ read: 7, scored: 4, rejected: 3 });
    expect(scores.map(({ row }) => row)).toEqual(['3', '4', '5', '6']);
    expect(predicted(scores[2])).toEqual(predicted(scores[3]));
    expect(String(await app.blobs.read(outputs.rejects))).toMatch(/^.*\n1,.*age.*old.*\n2,.*age < 120.*\n7,/);
    expect(warnings).toContainEqual(expect.stringMatching(/region: 1 row .*"moon"/));

    const { predictions } = await predict([...rows, { ...fresh[0], minutes: null }, { region: 'north' }]);
    expect(predictions.map(({ error }) => error !== undefined)).toEqual([
      true,
      true,
      false,
      false,
      false,
      false,
      true,
      false,
      true,
    ]);
    expect(predictions.slice(2, 6).map(predicted)).toEqual(scores.map(predicted));
  });

  test('follows the pipeline as it is now in how it reads and filters', async () => {
    const spec = tinySpec('aliased');
    await app.train(spec, { 'a.csv': visits(200) });
    const columns = { ...spec.columns, age: { type: 'number', aliases: ['years'] } };
    await app.ok('PUT', 'pipelines/aliased', { ...spec, columns, scoring: { filter: false } });
    expect((await app.score('aliased', 'region,years,minutes\nnorth,300,1\n')).rows.scored).toBe(1);
  });

  test('goes on when a new alias is a name that the version uses otherwise', async () => {
    const spec = tinySpec('clash');
    await app.train({ ...spec, derive: { years: 'age + 1' } }, { 'a.csv': visits(200) });
    await app.ok('PUT', 'pipelines/clash', {
      ...spec,
      columns: { ...spec.columns, age: { type: 'number', aliases: ['years'] } },
    });
    expect((await app.score('clash', fresh)).rows.scored).toBe(50);
  });

  test('doubts "1.234" when training had decimal commas, and training warns of an order of dates', async () => {
    const spec = tinySpec('german');
    const lines = visits(200).map(({ region, age, minutes, spent }) =>
      [region, age, minutes, spent, '31/1/2024'].join(';').replaceAll('.', ','),
    );
    const { warnings } = await app.train(
      { ...spec, columns: { ...spec.columns, day: 'timestamp' } },
      { 'a.csv': ['region;age;minutes;spent;day', ...lines].join('\n') },
    );
    expect(warnings).toEqual([expect.stringContaining('"day" was read as day-first')]);
    expect((await app.score('german', 'region,age,minutes\nnorth,30,1.234\n')).error.message).toMatch(
      /"minutes".*"format"/,
    );
    expect((await app.score('german', 'region,age,minutes\nnorth,30,1.25\n')).rows.scored).toBe(1);
    const ask = (...values) =>
      app.ok('POST', 'pipelines/german/predict', {
        rows: values.map((minutes) => ({ region: 'north', age: '30', minutes })),
      });
    const { predictions } = await ask('1.234', 1.234, '1,25', '1.25');
    expect(predictions.map(({ error }) => error !== undefined)).toEqual([true, false, false, false]);

    const columns = { ...spec.columns, minutes: { type: 'number', format: 'decimal-point' } };
    await app.ok('PUT', 'pipelines/german', { ...spec, columns });
    expect((await ask('1.234')).warnings).toEqual([expect.stringContaining('version 1 was trained on decimal-comma')]);
  });

  test('measures a labelled file, with every model on request', async () => {
    const rows = visits(400, 4);
    const { metrics, measured, scores, warnings } = await app.score('shop', rows, { models: 'all' });
    const squares = scores.map((row, index) => (row.amount_prediction - rows[index].spent) ** 2);
    expect(metrics.amount.rmse).toBeCloseTo(Math.sqrt(squares.reduce((a, b) => a + b) / 400), 10);
    expect(Object.keys(measured.buys.models)).toEqual(['logistic', 'gbt']);
    expect(scores[0].amount_forest_prediction).toBe(scores[0].amount_prediction);
    expect(scores[0].buys_gbt_probability).not.toBe(scores[0].buys_logistic_probability);
    expect(warnings).toEqual([]);
  });

  test('names what drifted', async () => {
    const { drift, warnings } = await app.score(
      'shop',
      visits(1000, 5).map((row) => ({ ...row, minutes: row.minutes + 20 })),
    );
    expect(drift.features.filter(({ drifted }) => drifted).map(({ name }) => name)).toEqual(['minutes']);
    expect(warnings.join('\n')).toMatch(/minutes[\s\S]*amount_prediction/);
  });

  test('explains each prediction by parts that add up to it', async () => {
    const [row] = (await app.score('shop', fresh.slice(0, 1), { explain: true })).scores;
    const parts = ['region', 'age', 'minutes'].map((name) => Number(row[`amount_contribution_${name}`]));
    expect(parts.reduce((a, b) => a + b, Number(row.amount_base))).toBeCloseTo(Number(row.amount_prediction), 4);

    const [{ explanation, buys_probability: probability }] = (await predict(fresh.slice(0, 1), { explain: true }))
      .predictions;
    expect(Object.values(explanation.amount.contributions)).toEqual(parts);
    const logOdds = Object.values(explanation.buys.contributions).reduce((a, b) => a + b, explanation.buys.base);
    expect(1 / (1 + Math.exp(-logOdds))).toBeCloseTo(probability, 5);
  });

  test('writes JSON Lines and Parquet', async () => {
    await app.upload('datasets/shop/asked.csv', csvOf(fresh));
    const scoresAs = async (format) => {
      const { id } = await app.ok('POST', 'pipelines/shop/scorings', {
        container: 'datasets',
        blob: 'asked.csv',
        format,
      });
      return String(await app.blobs.read((await app.settled(`pipelines/shop/scorings/${id}`)).body.outputs.scores));
    };
    const lines = (await scoresAs('jsonl')).trimEnd().split('\n');
    expect(lines.map((line) => predicted(JSON.parse(line)))).toEqual((await predict(fresh)).predictions.map(predicted));
    expect(await scoresAs('parquet')).toMatch(/^PAR1[\s\S]*amount_prediction[\s\S]*PAR1$/);
  });

  test('fails past the share of unreadable rows, with the rejects and no scores', async () => {
    const { state, error, outputs } = await app.score(
      'shop',
      fresh.map((row, index) => (index % 2 ? row : { ...row, age: 'x' })),
    );
    expect([state, outputs.scores]).toEqual(['failed', undefined]);
    expect(error.message).toMatch(/25 of 50 rows cannot be read/);
    expect(await app.names(outputs.summary.replace('summary.json', ''))).toEqual(['rejects.csv', 'summary.json']);
  });

  test('needs a champion and a blob', async () => {
    await app.ok('PUT', 'pipelines/untrained', tinySpec('untrained'));
    for (const [route, body] of [
      ['scorings', { blob: 'x.csv' }],
      ['predict', { rows: [] }],
    ]) {
      const refusal = await app.request('POST', `pipelines/untrained/${route}`, body);
      expect([refusal.status, refusal.body.detail]).toEqual([409, expect.stringContaining('no champion yet')]);
    }
    expect((await app.request('POST', 'pipelines/shop/scorings', { blob: 'absent.csv' })).status).toBe(404);
  });
});
