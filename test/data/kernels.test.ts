import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seededRandom } from '../../src/core/random.ts';
import { fieldsOf, RecordScanner } from '../../src/data/forms/csv/record.ts';
import { scanCsv } from '../../src/data/forms/csv/rows.ts';
import { distinctCells } from '../../src/data/values/categories.ts';
import { cellsOf, textAt } from '../../src/data/values/cells.ts';
import { quickNumbers } from '../../src/data/values/number-cells.ts';
import { numberSpans } from '../../src/data/values/number-text.ts';
import { quickNumber } from '../../src/data/values/numbers.ts';

const textsOf = (units, maxLength) => fc.string({ unit: fc.constantFrom(...units), maxLength });

test('numbers are printed as JavaScript prints them', () => {
  const random = seededRandom(1);
  const anyBits = new Float64Array(Uint32Array.from({ length: 60_000 }, () => random() * 2 ** 32).buffer);
  const usual = Array.from({ length: 20_000 }, (_, index) =>
    index % 2 ? random() / 3 : Math.round(random() * 1e6) / 100,
  );
  const powers = Array.from({ length: 2098 }, (_, index) => [
    2 ** (index - 1074),
    Number(`1e${(index % 632) - 323}`),
  ]).flat();
  const edges = [
    0,
    -0,
    -1,
    4e9,
    2 ** 53,
    1e21,
    1e21 - 2e5,
    1e-6,
    9.99e-7,
    5e-324,
    1e-323,
    Number.MAX_VALUE,
    Number.NaN,
    -Infinity,
  ];
  const values = Float64Array.from([...anyBits, ...usual, ...powers, ...edges]);
  const spans = numberSpans(values, 'null');
  const wrong = values.filter((value, row) => textAt(spans, row) !== JSON.stringify(value));
  expect([...wrong]).toEqual([]);
});

test('numbers are parsed as the plain loop parses them', () => {
  const cell = fc.oneof(textsOf('0123456789', 18), textsOf('0129.,- x', 6));
  const property = fc.property(fc.array(cell), fc.constantFrom('.', ','), (texts, mark) => {
    const cells = cellsOf(texts);
    const expected = texts.map((_, row) =>
      quickNumber(cells.bytes, cells.starts[row], cells.ends[row], mark.charCodeAt(0)),
    );
    expect([...quickNumbers(cells, { format: mark === ',' ? 'decimal-comma' : 'decimal-point' })]).toEqual(expected);
  });
  fc.assert(property, { numRuns: 300 });
});

test('long fractions are parsed as JavaScript parses them, or left to it', () => {
  const random = seededRandom(2);
  const digits = (count) => Array.from({ length: count }, () => Math.floor(10 * random())).join('');
  const printed = Array.from({ length: 20_000 }, (_, row) =>
    String((random() - 0.5) / 3 + (row % 3) * 10 ** (row % 9)),
  );
  const drawn = Array.from(
    { length: 20_000 },
    (_, row) => `${digits(row % 17)}.${'0'.repeat(row % 7)}${digits(1 + (row % 19))}`,
  );
  const texts = [...printed, ...drawn, '562949953421312.0625', '562949953421312.188', '0.0000000000000000'];
  const values = quickNumbers(cellsOf(texts), { format: 'decimal-point' });
  expect(texts.filter((text, row) => !Number.isNaN(values[row]) && values[row] !== Number(text))).toEqual([]);
  expect(printed.filter((text, row) => Number.isNaN(values[row]) && !text.includes('e'))).toEqual([]);
});

test('distinct cells are numbered as a Map numbers them', () => {
  const cell = fc.oneof(
    textsOf('1\0', 3),
    textsOf('ab', 3).map((text) => `a long start${text}`),
    fc.constant(1),
  );
  const property = fc.property(fc.array(cell, { maxLength: 200, size: 'max' }), (values) => {
    const ids = new Map([...new Set(values)].map((value, id) => [value, id]));
    expect([...distinctCells(cellsOf(values)).ids]).toEqual(values.map((value) => ids.get(value)));
  });
  fc.assert(property, { examples: [[Array.from({ length: 20_000 }, (_, row) => String(row % 9000))]] });
});

test('runs of rows are split as the record scanner splits them one by one', () => {
  const field = fc.oneof(
    textsOf('17x ', 20),
    textsOf('1,\n"', 4).map((text) => `"${text.replaceAll('"', '""')}"`),
    textsOf('1," \r\\', 3),
  );
  const line = fc.tuple(field, field, fc.constantFrom('\n', '\r\n', '\r')).map(([a, b, end]) => `${a},${b}${end}`);
  const property = fc.property(fc.array(line, { maxLength: 30 }), fc.boolean(), (lines, backslash) => {
    const bytes = Buffer.from(lines.join(''));
    const syntax = { form: 'csv', separator: 44, backslash, typed: false, fields: 2 };
    const [scanner, starts, expected] = [new RecordScanner(bytes, syntax, true), new Int32Array(3), []];
    for (let start = 0; scanner.scan(starts, 0, 3); start = scanner.next) {
      if (scanner.isBlank(start, scanner.end)) continue;
      expected.push(scanner.fields === 2 && !scanner.unclosed ? fieldsOf(scanner, starts, 0, 3) : 'broken');
    }
    const rows = scanCsv('', bytes, syntax, ['a', 'b'], { final: true, bytes: bytes.length, rows: Infinity });
    expect(Array.from({ length: rows.length }, (_, row) => (rows.faults.has(row) ? 'broken' : rows.row(row)))).toEqual(
      expected,
    );
  });
  fc.assert(property, { numRuns: 500 });
});
