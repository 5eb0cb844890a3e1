import { InputError } from '../../../core/errors.ts';
import { listOf, nameKey, suggest } from '../../../core/text.ts';
import { Lookahead } from '../../bytes.ts';
import type { ByteSource } from '../../contract.ts';
import { checkColumnCount, formatBytes, limits, tooLarge } from '../../limits.ts';
import { countedTimestamp, timestampText } from '../../values/timestamps.ts';
import { findHeading } from '../csv/header.ts';
import { typedText } from '../csv/record.ts';
import type { CutOptions } from '../outline.ts';
import { refuseForm } from '../recognise.ts';
import type { TextStream } from '../text.ts';
import { type Attributes, readWorkbook, type Sheet, stringCollector, type Workbook, xmlParser } from './workbook.ts';
import { type Archive, openArchive } from './zip.ts';

/** Days as hours, minutes and seconds, past 24 hours too. */
function elapsedText(days: number): string {
  const time = Math.round(Math.abs(days) * 86_400_000);
  return `${days < 0 ? '-' : ''}${Math.floor(time / 3_600_000)}${timestampText(time).slice(13)}`;
}

function numberField(value: string, format: string, { epochShift }: Workbook): string {
  const number = Number(value);
  if (!Number.isFinite(number)) return typedText(value);
  if (/^00+$/.test(format) && /^\d+$/.test(value)) return typedText(value.padStart(format.length, '0'));
  if (format.includes('[')) return typedText(elapsedText(number));
  if (!/[dmyhs]/i.test(format)) {
    if (/^-?[1-9]\d*$/.test(value)) return value;
    // The exponent shows that the last digits are not known.
    return Math.abs(number) > Number.MAX_SAFE_INTEGER ? number.toExponential() : String(number);
  }
  const text = timestampText(countedTimestamp(number + epochShift, 'excel')) || value;
  if (number < 1 && !/[dy]/i.test(format)) return typedText(text.slice(11));
  return typedText(/[hs]/i.test(format) ? text : text.replace(' 00:00:00', ''));
}

function fieldOf({ t: type, s: style }: Attributes, value: string, workbook: Workbook): string {
  if (value === '') return '';
  if (type === 's') return typedText(workbook.strings[Number(value)] ?? '#REF!');
  if (type === 'b') return String(value === '1' || value === 'true');
  return type && type !== 'n'
    ? typedText(value)
    : numberField(value, workbook.formats[Number(style ?? 0)] ?? '', workbook);
}

function positionOf(reference: string): number {
  return [...reference.replace(/\d/g, '')].reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - 64, 0) - 1;
}

function spansRows(range = ''): boolean {
  return new Set(range.match(/\d+/g)).size > 1;
}

async function* sheetAsCsv(
  file: string,
  archive: Archive,
  workbook: Workbook,
  sheet: Sheet,
  warnings: string[],
): AsyncGenerator<Uint8Array> {
  const merged: string[] = [];
  let lines: string[] = [];
  let fields: string[] = [];
  let cell: Attributes = {};
  let position = -1;
  let value = '';
  const inline = stringCollector();
  const parser = xmlParser({
    open(tag, attributes) {
      inline.open(tag, attributes);
      if (tag === 'mergeCell' && spansRows(attributes.ref)) merged.push(String(attributes.ref));
      if (tag !== 'c') return;
      [cell, value] = [attributes, ''];
      position = attributes.r ? positionOf(attributes.r) : position + 1;
    },
    close(tag, text) {
      inline.close(tag, text);
      // A formula that was never calculated must not pass for a missing value.
      if (tag === 'f' && cell.t !== 'str') value = `=${text}`;
      else if (tag === 'v') value = text || value;
      else if (tag === 'is') value = inline.take();
      else if (tag === 'c' && value !== '') {
        checkColumnCount(file, position + 1);
        fields[position] = fieldOf(cell, value, workbook);
      } else if (tag === 'row') {
        lines.push(`${fields.join(',')}\n`);
        [fields, position] = [[], -1];
      }
    },
  });
  for await (const chunk of archive.text(sheet.part)) {
    parser.write(chunk);
    for (let from = 0; from < lines.length; from += 100) yield Buffer.from(lines.slice(from, from + 100).join(''));
    lines = [];
  }
  if (merged.length === 0) return;
  const remedy = 'Unmerge them and fill each row.';
  warnings.push(`"${file}": the merged cells ${listOf(merged, 3)} have a value in their first row only. ${remedy}`);
}

function namedSheet(file: string, { sheets }: Workbook, wanted: string, anyLoneSheet = false): Sheet {
  const visible = sheets.filter(({ hidden }) => !hidden);
  const found =
    sheets.find(({ name }) => name === wanted) ?? sheets.find(({ name }) => nameKey(name) === nameKey(wanted));
  if (found || (anyLoneSheet && visible.length === 1)) return found ?? visible[0];
  const advice = suggest(
    wanted,
    visible.map(({ name }) => name),
  );
  throw new InputError(`"${file}" has no sheet "${wanted}", which "data.sheet" names. ${advice}`);
}

/** Enough of a sheet for its header. */
const HEAD_BYTES = 2 ** 17;

/** The first visible sheet whose header has all the required columns, or else the most of them. */
async function likeliestSheet(
  { sheets }: Workbook,
  textOf: (sheet: Sheet) => AsyncIterable<Uint8Array>,
  options: CutOptions,
): Promise<Sheet> {
  const { required = [] } = options;
  const visible = sheets.filter(({ hidden }) => !hidden);
  let best = { sheet: visible[0], found: 0 };
  for (const sheet of visible.length > 1 ? visible : []) {
    if (best.found === required.length) break;
    const head = new Lookahead(textOf(sheet));
    await head.fill(HEAD_BYTES).finally(() => head.close());
    const names = new Set(findHeading(head.bytes, head.ended, true, options)?.names.map(nameKey));
    const found = required.filter((keys) => keys.some((key) => names.has(key))).length;
    if (found > best.found) best = { sheet, found };
  }
  return best.sheet;
}

export async function xlsxAsText(source: ByteSource, options: CutOptions): Promise<TextStream> {
  const { name } = source;
  const archive = await openArchive(source);
  const { sizes } = archive;
  if (sizes.has('xl/workbook.bin')) throw refuseForm(name, 'a binary workbook (.xlsb)', 'Save it as .xlsx or CSV.');
  if (sizes.has('content.xml')) throw refuseForm(name, 'an OpenDocument file', 'Save it as .xlsx or CSV.');
  if (!sizes.has('xl/workbook.xml'))
    throw refuseForm(name, 'a zip archive', 'Unpack it, or compress one table with gzip.');
  if ([...sizes.values()].some((size) => size > limits.unpackedBytes)) {
    throw tooLarge(name, `unpacks to more than ${formatBytes(limits.unpackedBytes)}`, 'Save the sheet as CSV.');
  }
  const workbook = await readWorkbook(name, archive);
  const textOf = (sheet: Sheet, warnings: string[] = []): AsyncIterable<Uint8Array> =>
    sheetAsCsv(name, archive, workbook, sheet, warnings);
  const sheet = options.sheet
    ? namedSheet(name, workbook, options.sheet, options.anyLoneSheet)
    : await likeliestSheet(workbook, textOf, options);
  const visible = workbook.sheets.filter(({ hidden }) => !hidden);
  const others = options.sheet ? [] : visible.filter((other) => other !== sheet).map((other) => other.name);
  const choice = `"${name}": read the sheet "${sheet.name}" and not ${listOf(others)}. To choose one, set "data.sheet".`;
  const warnings = others.length > 0 ? [choice] : [];
  return {
    chunks: textOf(sheet, warnings),
    verbatim: false,
    typed: true,
    sheet: sheet === visible[0] ? undefined : sheet.name,
    warnings,
  };
}
