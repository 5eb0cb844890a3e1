import { gzipSync } from 'node:zlib';
import * as arrow from 'apache-arrow';
import iconv from 'iconv-lite';
import lz4 from 'lz4js';
import { describe, expect, test } from 'vitest';
import { limits } from '../../../src/data/limits.ts';
import { fileOf, open, parquetOf, read, refusal } from '../support.ts';
import { numberCell, textCell, workbookOf, zipOf } from './workbook.ts';

const spec = { columns: { city: 'category', fare_amount: 'number', at: 'timestamp', code: 'category' } };
const header = 'city,fare_amount,at,code';
const lines = [
  'Zürich,1250.5,2024-01-31 13:05:00,1',
  'São Paulo,-2,2024-02-01 00:00:00,2',
  'Oslo,,2024-03-02 12:30:00,1',
];
const clean = `${[header, ...lines].join('\n')}\n`;
const expected = {
  city: ['Zürich', 'São Paulo', 'Oslo'],
  fare_amount: [1250.5, -2, null],
  at: ['2024-01-31 13:05:00', '2024-02-01 00:00:00', '2024-03-02 12:30:00'],
  code: ['1', '2', '1'],
};
const eachLine = (change) => [header, ...lines].map(change).join('\n');
const withDates = (...dates) => eachLine((line, index) => line.replace(/2024[^,]+/, dates[index - 1]));
const records = lines.map((_, row) =>
  Object.fromEntries(Object.entries(expected).map(([name, values]) => [name, values[row]])),
);
const jsonl = records
  .map((record) =>
    JSON.stringify({ ...record, code: Number(record.code), fare_amount: record.fare_amount ?? undefined }),
  )
  .join('\n');

const arrowTable = () =>
  new arrow.Table({
    city: arrow.vectorFromArray(expected.city),
    fare_amount: arrow.vectorFromArray(expected.fare_amount, new arrow.Float32()),
    at: arrow.vectorFromArray(
      expected.at.map((text) => Date.parse(`${text}Z`)),
      new arrow.TimestampMillisecond(),
    ),
    code: arrow.vectorFromArray([1n, 2n, 1n], new arrow.Int64()),
  });

function compressedArrow() {
  const { compressionRegistry: registry, CompressionType } = arrow;
  const before = registry.get(CompressionType.LZ4_FRAME);
  registry.set(CompressionType.LZ4_FRAME, { ...before, encode: (bytes) => lz4.compress(bytes) });
  return arrow.tableToIPC(arrowTable(), 'file', CompressionType.LZ4_FRAME);
}

const sheetRows = (shift = 0) => [
  textCell('Trips, January'),
  '',
  header.split(',').map(textCell).join(''),
  `<c t="s"><v>0</v></c><c><f>A1*2</f><v>1250.5</v></c>${numberCell(45322.54513888889 - shift, 1)}${numberCell('1')}`,
  textCell('S&#227;o Paulo') + textCell('-2') + numberCell(45323 - shift, 1) + numberCell('2.0'),
  `${textCell('Oslo')}<c r="C6" t="d"><v>2024-03-02T12:30:00Z</v></c>${textCell('1')}`,
];
const strings = ['<r><t>Z_x00FC_</t></r><r><t>rich</t></r><rPh><t>guide</t></rPh>'];

const forms = {
  plain: () => clean,
  'no last line end': () => clean.trimEnd(),
  'a byte-order mark': () => `\ufeff${clean}`,
  'UTF-16': () => iconv.encode(clean, 'utf16le', { addBOM: true }),
  'big-endian UTF-16 with no mark': () => iconv.encode(clean, 'utf16be'),
  'UTF-32': () => iconv.encode(clean, 'utf32le', { addBOM: true }),
  'windows-1252': () => iconv.encode(clean, 'windows-1252'),
  'one line in another encoding': () =>
    Buffer.concat([Buffer.from(`${header}\n${lines[0]}\n`), iconv.encode(lines.slice(1).join('\n'), 'latin1')]),
  'one letter in another encoding': () =>
    Buffer.from(Buffer.from(clean).toString('latin1').replace('\xc3\xa3', '\xe3'), 'latin1'),
  'padding with NUL': () => clean.replace('Oslo', 'Oslo\0'),
  CRLF: () => clean.replaceAll('\n', '\r\n'),
  CR: () => clean.replaceAll('\n', '\r'),
  'mixed line ends and a DOS end mark': () => `${clean.replace('\n', '\r\n')}\x1a`,
  tabs: () => clean.replaceAll(',', '\t'),
  pipes: () => clean.replaceAll(',', '|'),
  'semicolons and decimal commas': () => clean.replaceAll(',', ';').replace('1250.5', '1.250,50 €'),
  'a sep= line': () => `sep=^\r\n${clean.replaceAll(',', '^')}`,
  'quotes and spaces': () => eachLine((line) => `"${line.replaceAll(',', '", "')}"`),
  'thousands, currency, brackets and NA': () =>
    clean.replace('1250.5', '"$1,250.50"').replace(',-2,', ',($2.00),').replace(',,', ',#N/A,'),
  'titles and comments': () => `# it's "raw\nTrips by city,,,\nExported,2024\n\n${clean}`,
  'a title that is a column name': () => `City\n${clean}`,
  'a header in a comment': () => `# ${clean}`,
  'blank and separator-only rows': () => eachLine((line) => `${line}\n,,,\n  \n"","","",""`),
  'a repeated header': () => `${header}\n${lines[0]}\n\ufeff${header.toUpperCase()}\n${lines.slice(1).join('\n')}`,
  'a trailing separator': () => eachLine((line) => `${line},`),
  'a trailing separator in the rows only': () => eachLine((line, index) => (index ? `${line},` : line)),
  'an index column and other names': () =>
    eachLine((line, index) => (index ? `${index},${line}` : ',CITY ,FareAmount,At,code')),
  'reordered columns': () => eachLine((line) => line.split(',').reverse().join(',')),
  'codes as decimals': () => eachLine((line, index) => (index ? `${line}.0` : line)),
  'US dates': () => withDates('1/31/2024 1:05 PM', '2/1/2024 12:00 AM', '3/2/24 12:30:00 pm'),
  'European dates': () => withDates('31.01.2024 13:05', '01.02.2024', '02.03.2024 12:30'),
  'month names': () => withDates('31-Jan-24 13:05', '"February 1st, 2024"', 'Sat Mar 2 12:30:00 EST 2024'),
  offsets: () => withDates('2024-01-31T13:05:00-05:00', '2024-02-01T00:00:00.000Z', '2024-03-02 12:30:00 +0100'),
  gzip: () => gzipSync(clean),
  'gzip of UTF-16 in two members': () =>
    Buffer.concat([`\ufeff${header}\n`, lines.join('\n')].map((text) => gzipSync(Buffer.from(text, 'utf16le')))),
  'row names, as R writes them': () => eachLine((line, index) => (index ? `"${index}",${line}` : line)),
  'spaces and row names': () =>
    eachLine((line, index) => `${index ? `"${index}" ` : ''}"${line.replaceAll(',', '" "')}"`),
  'a JSON array': () => `[${jsonl.replaceAll('\n', ',')}]`,
  'a JSON array on many lines, in UTF-16': () =>
    iconv.encode(
      JSON.stringify(
        records.map((record) => ({ ...record, note: '"],\\' })),
        null,
        2,
      ),
      'utf16le',
      { addBOM: true },
    ),
  'JSON Lines': () => jsonl,
  'JSON Lines with comments': () => `// trips\r\n\r\n${jsonl}\n# end`,
  'JSON Lines from Python, gzipped': () => gzipSync(jsonl.replace('"Oslo"', '"Oslo", "fare_amount": NaN')),
  'an Arrow file': () => arrow.tableToIPC(arrowTable(), 'file'),
  'an Arrow stream': () => arrow.tableToIPC(arrowTable(), 'stream'),
  'compressed Arrow': compressedArrow,
  xlsx: () => workbookOf(sheetRows(), { strings }),
  'xlsx that counts from 1904': () => workbookOf(sheetRows(1462), { strings, properties: 'date1904="1"' }),
  Parquet: () =>
    parquetOf(`SELECT a AS City, b::DECIMAL(9, 2) AS fareAmount, c::TIMESTAMP_NS AS "at", d::DOUBLE AS code, [1] AS extra FROM (VALUES
      ('Zürich', 1250.5, '2024-01-31 13:05:00', 1), ('São Paulo', -2, '2024-02-01', 2), ('Oslo', NULL, '2024-03-02 12:30:00', 1)) t(a, b, c, d)`),
  'Parquet of text': () =>
    parquetOf(`FROM (VALUES (' Zürich', '1250,5', '31/01/2024 13:05', '1'), ('São  Paulo', '-2', '01/02/2024', '2'),
      ('Oslo', 'NULL', '02/03/2024 12:30', '1.0')) t(city, fare_amount, "at", code)`),
};

test.each(Object.keys(forms))('reads %s as it reads the clean file, in pieces of any size', async (form) => {
  const content = await forms[form]();
  for (const pieceBytes of [undefined, 1]) {
    const { columns, rows, rejects } = await read(fileOf(content, 'input', 7), spec, { pieceBytes });
    expect({ columns, rows, rejects }).toEqual({ columns: expected, rows: [1, 2, 3], rejects: [] });
  }
});

test.each([
  [
    'psql',
    (rows) => [
      rows[0].replaceAll(',', ' | '),
      '-----+---+---+---',
      ...rows.slice(1).map((row) => row.replaceAll(',', ' | ')),
      '(3 rows)',
    ],
  ],
  [
    'mysql',
    (rows) =>
      rows
        .flatMap((row, index) => [...(index < 2 ? ['+---+---+'] : []), `| ${row.replaceAll(',', ' | ')} |`])
        .concat('+---+---+', '3 rows in set'),
  ],
  ['sqlcmd', (rows) => [rows[0], '----,-----------,--,----', ...rows.slice(1), '', '(3 rows affected)']],
  ['Markdown', (rows) => rows.toSpliced(1, 0, ':--,--:,---,---').map((row) => `|${row.replaceAll(',', '|')}|`)],
])('what %s draws around a table is no data', async (_, draw) => {
  const { columns, rejects } = await read(draw([header, ...lines]).join('\n'), spec);
  expect([columns, new Set(rejects.map(({ kind }) => kind))]).toEqual([expected, new Set(['not-data'])]);
});

describe('sheets', () => {
  const table = (value) => [textCell('n') + textCell('m'), numberCell(value) + numberCell(0)];
  const numbers = (data) => ({ columns: { n: 'number' }, data });

  test('the first that has the columns is read, unless data.sheet names another', async () => {
    expect((await read(workbookOf([textCell('About')], { notes: table(2) }), numbers())).columns.n).toEqual([2]);
    const book = workbookOf(table(1), { notes: table(2) });
    expect((await read(book, numbers())).columns.n).toEqual([1]);
    const { batches, warnings } = await open(book, numbers({ sheet: 'notes' }));
    expect([batches[0].table.columns.get('n').values[0], warnings]).toEqual([2, []]);
    expect(await refusal(read(book, numbers({ sheet: 'Note' })))).toMatch(/no sheet "Note".*Did you mean "Notes"/);
  });

  test('elapsed time is a duration, past a day too', async () => {
    expect(
      (await read(workbookOf([textCell('n'), numberCell(1.5, 3), numberCell(0.25, 3)]), numbers())).columns.n,
    ).toEqual([129_600, 21_600]);
  });
});

describe('headers', () => {
  const named = { ...spec, data: { header: header.split(',') } };

  test('data.header serves files with and without one', async () => {
    for (const content of [clean, lines.join('\n'), `|A title\n${lines.join('\n').replaceAll(',', ';')}`]) {
      expect((await read(content, named)).columns).toEqual(expected);
    }
  });

  test('a value that is also a name does not make a header, and a short first row is a reject', async () => {
    const { rows, rejects } = await read(`Bern,1,2024-01-01\nCity,2,2024-01-01,1\n${lines[0]}`, named);
    expect(rows).toEqual([2, 3]);
    expect(rejects).toMatchObject([{ row: 1, reason: 'the row has 3 fields for 4 columns' }]);
  });

  test('a comma too many in every row does not pass for row names', async () => {
    const { rejects } = await read(`${header}\nOslo, Norway,1,2024-01-01,1`, spec);
    expect(rejects).toMatchObject([{ cause: 'the row has too many fields' }]);
  });

  test('an alias finds a column, and its own name comes first', async () => {
    const aliased = { columns: { fare: { type: 'number', aliases: ['price'] } } };
    expect((await read('Price\n1', aliased)).columns.fare).toEqual([1]);
    expect((await read('price,FARE\n1,2', aliased)).columns.fare).toEqual([2]);
  });

  test('what was skipped or guessed is a warning', async () => {
    const warningsOf = async (form) => (await open(forms[form](), spec)).survey.warnings;
    expect(await warningsOf('plain')).toEqual([]);
    expect(await warningsOf('titles and comments')).toEqual([expect.stringContaining('skipped 3 lines above')]);
    expect(await warningsOf('a repeated header')).toEqual([expect.stringContaining('1 repeated header')]);
    expect(await warningsOf('windows-1252')).toEqual([expect.stringContaining('read as windows-1252')]);
    expect(await warningsOf('xlsx')).toContainEqual(expect.stringContaining('"Trips" and not "Notes"'));
  });

  test('a header with no rows is an empty piece and a warning', async () => {
    for (const content of [
      header,
      await parquetOf(`SELECT '' AS city, 1 AS fare_amount, DATE '2024-01-01' AS "at", 1 AS code LIMIT 0`),
    ]) {
      const { survey, batches } = await open(content, spec);
      expect(survey.warnings).toEqual(['"input" has no rows.']);
      expect(batches.map(({ read }) => read)).toEqual([0]);
    }
  });
});

describe('code pages', () => {
  const cities = { columns: { city: 'category' } };

  test.each([
    ['windows-1251', ['Москва столица', 'Новосибирск', 'Нижний Новгород', 'Ростов на Дону', 'Екатеринбург']],
    ['shift_jis', ['とうきょう 東京', 'おおさか 大阪', 'さっぽろ 札幌', 'これは名古屋です']],
  ])('detects %s', async (encoding, names) => {
    expect((await read(iconv.encode(`city\n${names.join('\n')}`, encoding), cities)).columns.city).toEqual(names);
  });

  test('data.encoding decides for files that are not Unicode', async () => {
    const stated = { ...cities, data: { encoding: 'windows-1250' } };
    for (const encoding of ['windows-1250', 'utf8']) {
      expect((await read(iconv.encode('city\nŁódź', encoding), stated)).columns.city).toEqual(['Łódź']);
    }
    expect(await refusal(read(iconv.encode('city\nНира', 'cp1251'), cities))).toMatch(
      /which code page.*"data.encoding"/,
    );
    const unknown = { ...cities, data: { encoding: 'klingon' } };
    expect(await refusal(read(Buffer.from('city\n\xe9', 'latin1'), unknown))).toMatch(/^data.encoding: "klingon"/);
  });

  test('an accent far down the file counts', async () => {
    const content = Buffer.from(`city\n${`${'x'.repeat(999)}\n`.repeat(2500)}Besançon`, 'latin1');
    expect((await read(content, cities, { pieceBytes: 500_000 })).columns.city.slice(2499)).toEqual([
      'x'.repeat(999),
      'Besançon',
    ]);
  });
});

describe('rows that are not sound', () => {
  test('each is a reject, and the rows around it are read', async () => {
    const broken = ['"Bern,1,2024-01-01,1', 'Bern,1,5,2024-01-01,1', '# a note', 'Bern,1', 'Total,1248.5,,'];
    const content = [header, lines[0], ...broken.slice(0, 4), lines[1], `"Oslo"${lines[2].slice(4)}`, broken[4]].join(
      '\n',
    );
    for (const pieceBytes of [undefined, 1]) {
      const { columns, rejects } = await read(content, spec, { pieceBytes });
      expect(columns).toEqual(expected);
      expect(rejects.map(({ row, kind, cause }) => [row, kind, cause])).toEqual([
        [2, 'unreadable', 'the row opens a quote that is never closed'],
        [3, 'unreadable', 'the row has too many fields'],
        [4, 'not-data', 'the line is a comment, not a row'],
        [5, 'unreadable', 'the row has too few fields'],
        [8, 'not-data', 'the row holds totals'],
      ]);
    }
  });

  test('a last row about something called Total is data', async () => {
    expect((await read(`${clean}Total,1,2024-01-01,1`, spec)).rows).toEqual([1, 2, 3, 4]);
  });

  test('JSON Lines keeps long integers, and rejects broken lines and nested values', async () => {
    const content = '{"id": 12345678901234567891}\n{"id": \n{"id": [1]}\n{"id": 1e2, "__proto__": 1}';
    const { columns, rejects } = await read(content, { columns: { id: 'category' } });
    expect(columns.id).toEqual(['12345678901234567891', '100']);
    expect(rejects.map(({ cause }) => cause)).toEqual([
      'the line is not a JSON object',
      expect.stringMatching(/^id is a list/),
    ]);
  });

  test('a sheet keeps shown zeros, and rejects errors and formulas with no value', async () => {
    const rows = [textCell('zip') + textCell('n'), numberCell(1234, 2) + numberCell(1.234)];
    rows.push(`${textCell('a')}<c t="e"><v>#DIV/0!</v></c>`, `${textCell('b')}<c><f>1+1</f><v/></c>`);
    const { columns, rejects } = await read(workbookOf(rows), { columns: { zip: 'category', n: 'number' } });
    expect(columns).toEqual({ zip: ['01234'], n: [1.234] });
    expect(rejects.map(({ reason }) => reason)).toEqual(['n: "#DIV/0!" is not a number', 'n: "=1+1" is not a number']);
  });

  test('an Arrow row of nulls is a row', async () => {
    const table = new arrow.Table({ n: arrow.vectorFromArray([1, null], new arrow.Int32()) });
    expect((await read(arrow.tableToIPC(table), { columns: { n: 'number' } })).columns.n).toEqual([1, null]);
  });
});

describe('refusals name the file and the cause', () => {
  const half = (bytes) => bytes.subarray(0, bytes.length / 2);

  test.each([
    ['nothing', () => '', /is empty/],
    ['blank lines', () => '\ufeff \r\n\n', /is empty/],
    ['ORC', () => Buffer.from('ORC\n\x06\0\0\x01'), /an ORC file.*Convert it to Parquet/],
    ['xls', () => Buffer.from('d0cf11e0a1b11ae1', 'hex'), /\.xls.*Save it as \.xlsx/],
    ['a zip of CSV', () => zipOf({ 'a.csv': clean }), /a zip archive.*Unpack/],
    ['a JSON list of lists', () => '[[1, 2]]', /list of lists.*one for each row/],
    ['half a JSON array', () => JSON.stringify(records).slice(0, -9), /incomplete JSON/],
    ['a web page', () => '<!DOCTYPE html><p>Not found', /HTML or XML/],
    ['noise', () => Buffer.from(Array.from({ length: 999 }, (_, i) => (i * 37) % 251)), /binary data/],
    ['gzip of Parquet', async () => gzipSync(await forms.Parquet()), /gzip of something other than text/],
    ['half a gzip', () => half(forms.gzip()), /incomplete gzip/],
    ['half a workbook', () => half(forms.xlsx()), /incomplete xlsx/],
    ['half a Parquet file', async () => half(await forms.Parquet()), /incomplete Parquet/],
    [
      'Parquet with damaged pages',
      async () => (await forms.Parquet()).fill(255, 5, 60),
      /damaged or incomplete Parquet/,
    ],
    ['most of an Arrow stream', () => forms['an Arrow stream']().slice(0, -30), /incomplete Arrow/],
    ['half an Arrow file', () => half(forms['an Arrow file']()), /incomplete Arrow/],
    [
      'a misspelt column',
      () => clean.replace('fare_amount', 'fare_amt'),
      /no column "fare_amount". Did you mean "fare_amt".*aliases/,
    ],
    ['no header', () => lines.join('\n'), /data\.header/],
    ['a column twice', () => eachLine((line, index) => `${line},${index ? 1 : 'code'}`), /"code" could be any of/],
    ['a reordered second header', () => `${clean}code,fare_amount,at,city\n1,2,2024-01-01,Bern`, /second header/],
    [
      'dates in no clear order',
      () => withDates('01/02/2024', '03/04/2024', ''),
      /"at" does not show.*"01\/02\/2024" in row 1.*"format"/,
    ],
    ['dates in both orders', () => withDates('31/01/2024', '01/31/2024', '01/02/2024'), /written in two ways/],
    ['1,250', () => clean.replace('1250.5', '"1,250"'), /"1,250" in row 1 has decimals or thousands/],
    [
      'a nested column',
      () => parquetOf(`SELECT {a: 1} AS city, 1 AS fare_amount, 1 AS "at", 1 AS code`),
      /"city" is nested/,
    ],
    ['a very long line', () => `${clean}${'x'.repeat(limits.lineBytes + 1)}\n`, /line longer than 1 MB after row 3/],
    ['one endless line', () => 'x'.repeat(3 * limits.lineBytes), /line longer than 1 MB/],
    ['too many columns', () => `${header}${',x'.repeat(limits.columns)}`, /more than 4,000 columns/],
  ])('%s', async (_, content, message) => {
    const text = await refusal(read(fileOf(await content(), 'my file'), spec));
    expect(text).toMatch(/^"my file"/);
    expect(text).toMatch(message);
  });

  test('a file past the size limit is not fetched', async () => {
    const file = fileOf(clean);
    file.source.size = limits.fileBytes + 1;
    expect(await refusal(read(file, spec))).toMatch(/larger than 8 GB/);
    expect(file.source.fetched).toBe(0);
  });

  test('a storage fault is not blamed on the file', async () => {
    const file = fileOf(gzipSync(clean.repeat(10_000), { level: 0 }));
    const { stream } = file.source;
    file.source.stream = async function* (start, end) {
      yield* stream(start, Math.min(end, 50_000));
      if (end > 50_000) throw new RangeError('connection reset');
    };
    await expect(read(file, spec)).rejects.toBeInstanceOf(RangeError);
  });
});
