// Stored documents for the pages to show, made by the real `evaluate` from synthetic rows.
import { parseHTML } from 'linkedom';
import { fitReference, judgeDrift, tallyColumn } from '../../src/drift/drift.ts';
import { baselineOutput } from '../../src/metrics/baseline.ts';
import { diagnose } from '../../src/metrics/diagnostics.ts';
import { defaultMetric, measure, measureOne } from '../../src/metrics/metrics.ts';
import { profileData } from '../../src/profile/profile.ts';
import { afterStorage, dice, floats, repeat } from '../support/synthetic.ts';
import { categories, numbers, tableOf } from '../support/tables.ts';

export const MARKUP = `</title></svg></pre><img src=x onerror="alert(1)">&amp;'<script>alert(1)</script>`;
const AT = '2025-03-01T09:30:00.000Z';

export const documentOf = (page) => parseHTML(page).document;
export const textsOf = (node, selector) =>
  [...node.querySelectorAll(selector)].map((found) => found.textContent.trim());

function syntheticTarget({ classCount, signal, features, text, candidates }) {
  const { normal, uniform } = dice(classCount);
  const classOf = (x) => Math.max(0, Math.min(classCount - 1, Math.floor(classCount * (0.5 + x / 4))));
  const outcomes = {
    label: signal.map((x) => (classCount ? classOf(x + normal() / 3) : 10 + 3 * x + normal())),
    classCount,
  };
  const predict = (x) => {
    if (classCount === 0) return [10 + 3 * x];
    const votes = repeat(classCount, (k) => uniform() + 9 * (k === classOf(x)));
    const total = votes.reduce((a, b) => a + b);
    return votes.slice(classCount > 2 ? 0 : 1).map((vote) => vote / total);
  };
  const metric = defaultMetric(classCount);
  const names = classCount ? repeat(classCount, (k) => text(`class ${k}`)) : undefined;
  const model = (algorithm, noise, inside) => {
    const output = Float64Array.from([...signal].flatMap((x) => predict(x + noise * normal())));
    const mean = measureOne(metric, outcomes, output);
    const cv = repeat(candidates, (i) => ({ params: { maxIter: i + 1 }, mean, folds: [mean, mean + 0.01, null] }));
    cv.push({ params: { maxIter: 0 }, mean: null, folds: [], error: text('It diverged.') });
    const result = {
      algorithm,
      params: { maxIter: 1 },
      settings: {},
      cvMean: mean,
      fitSeconds: 0.25,
      cv,
      test: measure(outcomes, output),
    };
    return { result, details: { diagnostics: diagnose(outcomes, output), ...inside } };
  };
  const terms = { intercept: 1, coefficients: Object.fromEntries(features.map((name, i) => [name, i - 1])) };
  const line = model('logistic', 1, { coefficients: repeat(classCount > 2 ? classCount : 1, () => terms) });
  const losses = repeat(1000, (round) => 1 / (round + 1));
  const boosted = model('gbt', 0.1, {
    tree: text('all: 300 rows'),
    curve: { train: losses, validation: losses.map(Math.sqrt) },
  });
  const row = baselineOutput(outcomes);
  return {
    outcomes,
    classes: names,
    result: {
      task: classCount ? 'classification' : 'regression',
      metric,
      classes: names && { names, oneVsRest: false },
      best: 'boosted',
      baseline: measure(
        outcomes,
        floats(signal.length * row.length, (i) => row[i % row.length]),
      ),
      models: { line: line.result, boosted: boosted.result },
      failed: { broken: text('Too many rows.') },
    },
    details: {
      importance: features.map((feature, i) => ({ feature, loss: 1 / (i + 1) })),
      models: { line: line.details, boosted: boosted.details },
    },
  };
}

/** A target for each of `classCounts`. Every text that a user could have written goes through `text`. */
export function versionInput({
  classCounts = [2, 0],
  rows = 300,
  extraColumns = 0,
  files = 1,
  candidates = 2,
  text = String,
} = {}) {
  const { normal, pick } = dice(77);
  const signal = floats(rows, normal);
  const table = tableOf({
    [text('size')]: Array.from(signal, (x, row) => (row % 20 ? x : null)),
    [text('seats')]: repeat(rows, () => pick([1, 1, 2, 3])),
    [text('side')]: Array.from(signal, (x) => text(x > 0 ? 'up' : 'down')),
    [text('empty')]: repeat(rows, () => null),
    [text('constant')]: repeat(rows, () => 0.5),
    ...Object.fromEntries(
      repeat(extraColumns, (i) => [
        text(`extra ${i}`),
        repeat(rows, i % 2 ? normal : () => text(`level ${Math.round(9 * normal())}`)),
      ]),
    ),
  });
  const features = [...table.columns.keys()];
  table.columns.set(text('when'), { kind: 'timestamp', values: floats(rows, (row) => Date.UTC(2024, 0, 1, row)) });
  const targets = classCounts.map((classCount, i) => ({
    name: `y${i}`,
    ...syntheticTarget({ classCount, signal, features, text, candidates }),
  }));
  const byTarget = (part) => Object.fromEntries(targets.map((target) => [target.name, part(target)]));
  return afterStorage({
    version: {
      pipeline: 'shop',
      version: 2,
      run: 'run-2',
      createdAt: AT,
      spec: { name: 'shop', targets: byTarget(() => ({ label: text('price > 0') })) },
      files: repeat(files, (i) => ({ name: text(`part-${i}.csv`), role: 'train', etag: '"0x1"', size: 12_345 })),
      features: [],
      rows: { read: 2 * rows + 12, rejected: 5, filtered: 7, unsampled: 0, train: rows, test: rows },
      warnings: [text('Look at side.')],
      targets: byTarget(({ result }) => result),
      stages: [{ stage: 'ingest', seconds: 75 }],
    },
    details: {
      profile: profileData({ table, features, targets }),
      rules: [{ rule: text('size < 9'), failed: 7 }],
      rejects: [{ kind: 'unreadable', cause: text('not a number'), count: 5, example: text('row 3') }],
      targets: byTarget(({ details }) => details),
    },
    promotion: {
      promoted: false,
      reason: text('Version 1 stays.'),
      champion: 1,
      compared: {
        rows: 250,
        leftOut: 50,
        targets: byTarget(({ result: { metric } }) => ({
          metric,
          champion: 0.9876,
          challenger: 0.8765,
          allowed: 0.0123,
          worse: true,
        })),
      },
    },
  });
}

export function scoringOf({ state = 'succeeded', rows = 400, extraFeatures = 0, text = String, ...more } = {}) {
  const { normal, pick } = dice(78);
  const driftOf = (name, columnOf, then, now) => {
    const reference = fitReference(columnOf(repeat(1000, then)));
    return judgeDrift(text(name), reference, tallyColumn(reference, columnOf(repeat(rows, now))));
  };
  const side = () => text(pick(['up', 'down']));
  const features = [
    driftOf('side', categories, side, side),
    driftOf('size', numbers, normal, () => normal() + 1),
    ...repeat(extraFeatures, (i) => driftOf(`extra ${i}`, numbers, normal, () => normal() + 1)),
  ];
  const results = {
    version: 2,
    finishedAt: '2025-03-01T09:30:02.500Z',
    rows: { read: rows + 3, scored: rows, rejected: 3 },
    rejects: [{ kind: 'unreadable', cause: text('not a number'), count: 3, example: text('row 9') }],
    warnings: features.flatMap(({ warning }) => warning ?? []),
    measured: {
      y: { rows, metric: 'rmse', test: { rmse: 1.25, r2: 0.5 }, models: { boosted: { rmse: 2.75, r2: null } } },
    },
    drift: { features, predictions: [driftOf('y_prediction', numbers, normal, normal)] },
    outputs: { summary: text('results/shop/summary.json') },
  };
  const file = { container: 'incoming', name: text('march.csv'), etag: '"0x2"', size: 999 };
  return afterStorage({
    pipeline: 'shop',
    id: 'abc',
    state,
    trigger: 'blob',
    file,
    startedAt: AT,
    attempts: 1,
    ...(state === 'succeeded' && results),
    ...more,
  });
}
