import { expect, it } from 'vitest';
import { portfolioFor } from '../../src/init/portfolio.ts';
import { learners } from '../../src/learn/learners.ts';
import { expandGrid } from '../../src/spec/grid.ts';
import { parseSpec } from '../../src/spec/parse.ts';
import { draws, sum, times } from '../learn/support.ts';
import { categories, numbers } from '../support/tables.ts';

const { uniform, gaussian } = draws(8);

function candidateOf(name, type, make) {
  const values = times(600, make);
  const column = (type === 'number' ? numbers : categories)(values);
  return { name, type, column, texts: values.map(String), distinct: new Set(values).size };
}

const someNumbers = (count, make = gaussian) => times(count, (i) => candidateOf(`x${i}`, 'number', make));
const tables = {
  numbers: someNumbers(20),
  levels: [
    ...someNumbers(2),
    ...times(5, (i) => ({ ...candidateOf(`c${i}`, 'number', (row) => row % 100), type: 'category' })),
  ],
  text: [candidateOf('note', 'text', (row) => `note ${row}`)],
  sparse: someNumbers(300, () => Number(uniform() < 0.02)),
};
const targets = {
  price: { task: 'regression', label: candidateOf('y', 'number', () => Math.exp(gaussian())) },
  count: { task: 'regression', label: candidateOf('y', 'number', () => Math.floor(Math.exp(1 + gaussian()))) },
  answer: { task: 'classification', label: candidateOf('y', 'category', (row) => (row % 3 ? 'no' : 'yes')) },
  classes: { task: 'classification', label: candidateOf('y', 'category', (row) => `class ${row % 4}`) },
};

function drafted(table, kind, totalRows, effort) {
  const candidates = tables[table];
  const { folds, target } = portfolioFor(targets[kind], {
    candidates,
    features: candidates.length,
    totalRows,
    whole: true,
    effort,
  });
  const spec = parseSpec({
    name: 'p',
    columns: { y: 'number' },
    folds,
    targets: { y: { task: targets[kind].task, label: 'y', ...target } },
  });
  const features = candidates.map(({ name, type }) => ({
    name,
    kind: type === 'number' ? type : 'category',
    text: type === 'text',
  }));
  const size = { rows: totalRows, features, classCount: { answer: 2, classes: 4 }[kind] ?? 0 };
  const singles = Object.values(spec.targets.y.models).filter(({ algorithm }) => algorithm !== 'blend');
  const costs = (cost) =>
    singles.map((model) => learners[model.algorithm][cost](size, expandGrid(model, [])[0].settings));
  return { ...target, work: folds * sum(costs('work')), bytes: Math.max(...costs('workingBytes')) };
}

it.each(Object.keys(tables))('drafts valid models for a table of %s, whose work grows with the effort', (table) => {
  for (const kind of Object.keys(targets)) {
    for (const rows of [300, 20_000, 1_000_000]) {
      const [quick, normal, best] = ['quick', 'normal', 'best'].map((effort) => drafted(table, kind, rows, effort));
      expect(quick.work).toBeLessThan(normal.work);
      expect(normal.work).toBeLessThan(best.work);
      expect(normal.models.blend).toEqual({ algorithm: 'blend' });
    }
  }
});

it('keeps a million rows to models that a worker can hold', () => {
  for (const table of ['numbers', 'levels', 'text']) {
    const { models, bytes } = drafted(table, 'price', 1_000_000, 'normal');
    expect(Object.keys(models)).toEqual(['linear', 'gbt', 'blend']);
    expect(bytes).toBeLessThan(1.5e9);
  }
});

it('suits the models to the label and the columns', () => {
  expect(drafted('numbers', 'count', 20_000)).toMatchObject({ loss: 'poisson', metric: 'rmse' });
  expect(drafted('numbers', 'price', 20_000).models.net.params.logLabel).toBe(true);
  expect(drafted('levels', 'classes', 20_000).models.gbt.params).toMatchObject({ maxLevels: 50, pairs: 10 });
  expect(drafted('sparse', 'classes', 300).models.linear.algorithm).toBe('sparse-linear');
});

it('chooses among the models of two classes by log loss only where rows are few', () => {
  expect(drafted('numbers', 'answer', 300).metric).toBe('logLoss');
  expect(drafted('numbers', 'answer', 20_000).metric).toBeUndefined();
  expect(drafted('numbers', 'price', 300).metric).toBeUndefined();
});
