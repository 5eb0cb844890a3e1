import * as ort from 'onnxruntime-web';
import { expect } from 'vitest';

ort.env.wasm.numThreads = 1;

/** Runs a graph in ONNX Runtime on a table's columns, and gives each output as an array. */
export async function runOnnx(graph, { length, columns }) {
  const session = await ort.InferenceSession.create(graph);
  const tensorOf = ({ values, codes, levels }) =>
    values
      ? new ort.Tensor('float64', values, [length, 1])
      : new ort.Tensor(
          'string',
          Array.from(codes, (code) => levels[code] ?? ''),
          [length, 1],
        );
  const results = await session.run(
    Object.fromEntries(session.inputNames.map((name) => [name, tensorOf(columns.get(name))])),
  );
  await session.release();
  for (const { dims } of Object.values(results)) expect(dims).toEqual([length, 1]);
  return Object.fromEntries(session.outputNames.map((name) => [name, [...results[name].data]]));
}

/** The largest error, relative to each expected value. */
export function worstError(actual, expected) {
  expect(actual).toHaveLength(expected.length);
  const errorAt = (value, i) => (actual[i] === value ? 0 : Math.abs(actual[i] - value) / Math.abs(value));
  return [...expected].reduce((worst, value, i) => Math.max(worst, errorAt(value, i)), 0);
}

/** `columns` are Fanfold's own scores, as pairs of a name and a column. */
export function expectScores(outputs, columns) {
  expect(Object.keys(outputs)).toEqual(columns.map(([name]) => name));
  for (const [name, { values, codes, levels }] of columns) {
    if (values) expect(worstError(outputs[name], values), name).toBeLessThan(1e-5);
    else expect(outputs[name], name).toEqual(Array.from(codes, (code) => levels[code]));
  }
}
