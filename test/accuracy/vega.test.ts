// What `init` drafts for real tables, fitted on three rows in four and measured on the rest.
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { allRows, categoriesOf, labelColumn, numbersOf } from '../../src/core/table.ts';
import { sourceOf } from '../../src/data/bytes.ts';
import { planReading } from '../../src/data/plan.ts';
import { measureOne } from '../../src/metrics/metrics.ts';
import { takeOutcomes } from '../../src/metrics/outcomes.ts';
import { mixOutputs } from '../../src/model/blend.ts';
import { predict } from '../../src/model/model.ts';
import { objectiveFor } from '../../src/model/objective.ts';
import { expandGrid } from '../../src/spec/grid.ts';
import { parseSpec } from '../../src/spec/parse.ts';
import { draftAndRead } from '../init/support.ts';
import { fit } from '../learn/support.ts';

function vega(file, label, keep) {
  const text = readFileSync(new URL(`../../node_modules/vega-datasets/data/${file}`, import.meta.url), 'utf8');
  if (file.endsWith('.csv')) return sourceOf(file, Buffer.from(text));
  const rows = JSON.parse(text).filter((row) => row[label] !== null);
  return sourceOf(`${file}l`, Buffer.from(rows.map((row) => JSON.stringify(row, keep)).join('\n')));
}

/** The error of the drafted models' plain mean. Each stops on rows of its own, so the measured rows choose nothing. */
async function errorOf(source, label) {
  const { draft, table } = await draftAndRead(source, { label });
  const spec = parseSpec(draft);
  const [[name, { task, loss, models }]] = Object.entries(spec.targets);
  const classes = task === 'classification' ? categoriesOf(table, labelColumn(name)) : undefined;
  const classCount = classes?.levels.length ?? 0;
  const labels = {
    label: classes ? Float64Array.from(classes.codes) : numbersOf(table, labelColumn(name)),
    classCount,
  };
  const all = allRows(table.length);
  const [measured, training] = [all.filter((row) => row % 4 === 0), all.filter((row) => row % 4 > 0)];
  const sides = { rows: training.filter((row) => row % 5 > 0), held: training.filter((row) => row % 5 === 0) };
  const { features } = await planReading(spec);
  const set = { table, features, ...labels, ...sides, objective: objectiveFor(classCount, { loss }), seed: 1 };
  const singles = Object.values(models).filter(({ algorithm }) => algorithm !== 'blend');
  const outputs = singles.map((model) =>
    predict(fit(model.algorithm, set, expandGrid(model, []).at(-1).params).model, table, measured),
  );
  const mean = mixOutputs(
    outputs.map(() => 1 / outputs.length),
    outputs,
  );
  return measureOne(classes ? 'logLoss' : 'rmse', takeOutcomes(labels, measured), mean);
}

// Each error must stay within 8% of the figure recorded here. Far below it, suspect a leak.
it.each([
  ['cars.json', 'Miles_per_Gallon', 2.54],
  ['penguins.json', 'Body Mass (g)', 342],
  ['seattle-weather.csv', 'weather', 0.443],
  [
    'movies.json',
    'IMDB Rating',
    0.991,
    ['IMDB Rating', 'Director', 'Distributor', 'Major Genre', 'IMDB Votes', 'US Gross'],
  ],
])('%s, %s', async (file, label, recorded, keep) => {
  const error = await errorOf(vega(file, label, keep), label);
  expect(Math.abs(error / recorded - 1), `the error is ${error}`).toBeLessThan(0.08);
});
