import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parseJson } from '../../src/core/json.ts';
import { expandGrid } from '../../src/spec/grid.ts';
import { pipelineJsonSchema } from '../../src/spec/json-schema.ts';
import { parseSpec } from '../../src/spec/parse.ts';
import { nextOccurrence } from '../../src/spec/schedule.ts';
import { planPipeline } from '../../src/steps/plan.ts';
import { shopSpec } from '../support/shop.ts';

const withTarget = (changes) =>
  shopSpec('shop', {
    targets: { y: { task: 'regression', label: 'spent', models: { m: { algorithm: 'gbt' } }, ...changes } },
  });
const withModel = (model) => withTarget({ models: { m: model } });
const values = (count) => Array.from({ length: count }, (_, index) => index + 1);

test('defaults are filled in, and the result is itself a pipeline file', () => {
  const spec = parseSpec(shopSpec('shop', { data: { train: 'a.csv' } }));
  expect(spec).toMatchObject({
    folds: 3,
    split: { test: 0.25, sample: 1, seed: 1234 },
    data: { train: ['a.csv'] },
    scoring: { models: 'best' },
  });
  expect(parseSpec(spec)).toEqual(spec);
});

test.each([
  [shopSpec('Shop'), /^name: use up to 48 lower-case/],
  [shopSpec('shop', { split: { tset: 0.1 } }), /^split: unknown key "tset". Did you mean "test"\?$/],
  [shopSpec('shop', { split: { test: 25 } }), /^split\.test: .*<1/],
  [shopSpec('shop', { columns: { age: 'numbr' } }), /^columns\.age: unknown value "numbr". Did you mean "number"/],
  [
    shopSpec('shop', { columns: { age: { type: 'number', alias: [] } } }),
    /^columns\.age: unknown key "alias". Did you mean "aliases"/,
  ],
  [shopSpec('shop', { columns: { $row: 'number' } }), /^columns\.\$row: a name must not/],
  [shopSpec('shop', { columns: undefined }), /^columns: this key is required/],
  [shopSpec('shop', { targets: {} }), /^targets: name at least one/],
  [shopSpec('shop', { split: { by: 'at', key: 'id' } }), /^split\.by: .*split\.key/],
  [shopSpec('shop', { retrain: { schedule: 'nightly' } }), /^retrain\.schedule: "nightly"/],
  [shopSpec('shop', { retrain: { schedule: '0 0 31 2 *' } }), /never occurs/],
  [withTarget({ metric: 'auc' }), /^targets\.y\.metric: "auc" does not suit regression/],
  [withTarget({ positive: 1 }), /regression has no classes/],
  [withTarget({ threshold: 0.3 }), /regression has no classes\. Remove "threshold"/],
  [withTarget({ task: 'classification', interval: 0.9 }), /predicts no amount\. Remove "interval"/],
  [withTarget({ task: 'classification', threshold: 'recall' }), /threshold: .*"f1"/],
  [withTarget({ quantile: 0.9 }), /quantile belongs to "loss": "quantile"/],
  [withTarget({ metric: 'poissonDeviance' }), /does not suit regression/],
  [
    withTarget({ loss: 'quantile', models: { m: { algorithm: 'random-forest' } } }),
    /not suit regression with the quantile loss.*"gbt"/,
  ],
  [withTarget({ models: { a: { algorithm: 'gbt' }, b: { algorithm: 'blend' } } }), /needs two other models/],
  [shopSpec('shop', { data: { window: { by: 'at', last: 'half a year' } } }), /^data\.window\.last: .*"6 months"/],
  [withTarget({ models: {} }), /at least one model/],
  [withTarget({ models: { 'a/b': { algorithm: 'gbt' } } }), /letters, digits/],
  [withModel({ algorithm: 'gbt', params: { maxDepth: [3, 4] } }), /params\.maxDepth: .*under "grid"/],
  [shopSpec('shop', { columns: { at: 'TIMESTAMP' } }), /Did you mean "timestamp"/],
  [withModel({ algorithm: 'logistic' }), /"logistic" does not suit regression/],
  [withModel({ algorithm: 'randomforest' }), /Did you mean "random-forest"/],
  [
    withModel({ algorithm: 'gbt', params: { maxdepth: 3 } }),
    /^targets\.y\.models\.m: unknown key "maxdepth". Did you mean "maxDepth"/,
  ],
  [withModel({ algorithm: 'gbt', grid: { numTrees: [5, 0.5] } }), /^targets\.y\.models\.m\.numTrees/],
  [withModel({ algorithm: 'gbt', params: { numTrees: 5 }, grid: { numTrees: [5] } }), /both params and grid/],
  [
    withModel({ algorithm: 'gbt', grid: { numTrees: values(100), maxBins: values(100) } }),
    /30,000 fits; the limit is 5,000/,
  ],
  [shopSpec('shop', { description: 'x'.repeat(300_000) }), /the limit is 262,144/],
])('a faulty file is refused by its key (%#)', (file, message) => {
  expect(() => parseSpec(file)).toThrow(message);
});

test('a grid gives every combination, over the fixed parameters', () => {
  const candidates = expandGrid(
    { algorithm: 'linear', params: { tol: 0.1 }, grid: { regParam: [1, 2], maxIter: [3, 4] } },
    [],
  );
  expect(candidates.map(({ params }) => Object.values(params))).toEqual([
    [0.1, 1, 3],
    [0.1, 1, 4],
    [0.1, 2, 3],
    [0.1, 2, 4],
  ]);
  expect(candidates[0].settings.standardization).toBe(true);
});

test('a formula chooses the features and the intercept', async () => {
  const { models } = await planPipeline(parseSpec(withModel({ algorithm: 'linear', formula: 'y ~ age:region - 1' })));
  expect(models[0].features.map(({ name }) => name)).toEqual(['region', 'age']);
  expect(models[0].candidates[0].settings.fitIntercept).toBe(false);
  await expect(planPipeline(parseSpec(withModel({ algorithm: 'linear', formula: '~ aeg' })))).rejects.toThrow(
    /^targets\.y\.models\.m\.formula: .*"age"/,
  );
});

test('schedules are in UTC', () => {
  expect(nextOccurrence('30 2 * * 0', new Date('2026-03-25T00:00Z'))).toEqual(new Date('2026-03-29T02:30Z'));
});

test.each(readdirSync('pipelines'))('the shipped %s is sound and has its own name', async (file) => {
  const spec = parseSpec(JSON.parse(readFileSync(`pipelines/${file}`, 'utf8')));
  expect(`${spec.name}.json`).toBe(file);
  expect((await planPipeline(spec)).reading.warnings).toEqual([]);
});

test("the editors' schema knows each algorithm's parameters", () => {
  const model = pipelineJsonSchema().properties.targets.additionalProperties.properties.models.additionalProperties;
  const [, boosting] = model.allOf.find(({ anyOf }) => anyOf[0].properties.algorithm.not.const === 'gbt').anyOf;
  expect(boosting.properties.grid.properties.learningRate).toMatchObject({ type: 'array', items: { type: 'number' } });
});

test('JSON reads in any Unicode encoding, and a repeated key is refused', () => {
  const text = '{"a": {"é": 1, "b": "\\"a\\":"}, "b": [{"a": 1}, {"a": 2}]}';
  const encodings = [
    Buffer.from(`\uFEFF${text}`),
    Buffer.from(text, 'utf16le'),
    Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
  ];
  for (const bytes of encodings) expect(parseJson(bytes, 'f')).toEqual(JSON.parse(text));
  expect(() => parseJson(Buffer.from(text, 'latin1'), 'f')).toThrow('f is not UTF-8');
  expect(() => parseJson(Buffer.from('{"a": {"b": 1},\n"a": 2}'), 'f')).toThrow('f repeats the key "a" on line 2');
});
