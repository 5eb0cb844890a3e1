import fc from 'fast-check';
import { expect, it } from 'vitest';
import { allRows } from '../../src/core/table.ts';
import { inputMatrix } from '../../src/features/inputs.ts';
import { KeyIndex } from '../../src/features/key-index.ts';
import { forEachNgram, plainText, wordsOf } from '../../src/features/ngrams.ts';
import { numberFitter } from '../../src/features/number-inputs.ts';
import { fitTextInputs, partsByWord, textPart } from '../../src/features/text-inputs.ts';
import { tableOf } from '../support/tables.ts';

const words = (text) => wordsOf(plainText(text)).map(({ word }) => word);

it('cuts text of any script into words', () => {
  expect(words('  FREE  entry: £1.50!')).toEqual(['free', 'entry', ':', '£', '1', '.', '50', '!']);
  expect(words('Cafe\u0301 Москва नमस्ते مرحبا')).toEqual(['café', 'москва', 'नमस्ते', 'مرحبا']);
  expect(words('東京タワーok😀')).toEqual(['東', '京', 'タ', 'ワ', 'ー', 'ok', '😀']);
});

it('keeps the hashes that saved models hold', () => {
  const hashes = [];
  forEachNgram('a 1', (hash) => hashes.push(hash));
  expect(hashes).toMatchInlineSnapshot(`
    [
      865600508,
      4038944804,
      2667328138,
      1940880934,
      3619854629,
      3497373947,
      106958711,
      1874822841,
      121681605,
      240684231,
    ]
  `);
});

it(`shares a text's whole score among its words`, () => {
  const texts = ['the cat sat', 'the cat, the hat', '東京の猫 cat', '東京 hat', 'sat'];
  const table = tableOf({ note: texts });
  const inputs = fitTextInputs('note', table, allRows(5));
  const { matrix } = textPart(inputs, 0, table, allRows(5));
  for (const [row, text] of texts.entries()) {
    let score = 0;
    for (let at = matrix.starts[row]; at < matrix.starts[row + 1]; at++)
      score += matrix.values[at] * Math.sin(matrix.columns[at]);
    const parts = partsByWord(inputs, text, Math.sin);
    expect(score).not.toBe(0);
    expect([...parts.values()].reduce((a, b) => a + b)).toBeCloseTo(score, 10);
    expect(words(text)).toEqual(expect.arrayContaining([...parts.keys()]));
  }
});

it('gives a number pieces outward from its median, and a zero no entry', () => {
  const table = tableOf({ x: [0, 1, 2, 3, 4, 3.5, 0.5, null], mostlyZero: [0, 0, 0, 0, 7, 0, 0, 0] });
  const fitNumber = numberFitter(table, allRows(5), 4);
  const inputs = { numbers: ['x', 'mostlyZero'].map(fitNumber), categories: [], pairs: [], texts: [] };
  const { starts, columns, values } = inputMatrix(inputs, table, Uint32Array.of(2, 5, 6, 7));
  expect([...starts]).toEqual([0, 0, 3, 6, 6]);
  expect([...columns]).toEqual([0, 3, 4, 0, 2, 1]);
  expect([1, 2, 4, 5].map((at) => values[at])).toEqual([1, 0.5, -1, -0.5]);
});

it('numbers keys as a Map does', () => {
  const keys = fc.array(fc.oneof(fc.nat(50), fc.integer({ min: 0, max: 2 ** 32 - 1 })), {
    maxLength: 500,
    size: 'max',
  });
  const check = (some) => {
    const distinct = [...new Set(some)];
    const index = new KeyIndex(some);
    expect([...index.keys]).toEqual(distinct);
    expect([...some, 51].map((key) => index.find(key))).toEqual([...some, 51].map((key) => distinct.indexOf(key)));
  };
  fc.assert(fc.property(keys, check), { numRuns: 20 });
});
