import { posix } from 'node:path';
import { Parser } from 'htmlparser2';
import { listOf } from '../../core/text.ts';
import type { ByteSource } from '../contract.ts';
import { checkColumnCount, formatBytes, limits, tooLarge } from '../limits.ts';
import { countedTimestamp, timestampText } from '../values/timestamps.ts';
import { typedText } from './csv-record.ts';
import { damaged, refuseForm } from './recognise.ts';
import type { TextStream } from './text.ts';
import { type Archive, openArchive } from './zip.ts';

type Attributes = Record<string, string | undefined>;

interface XmlHandlers {
  open?(tag: string, attributes: Attributes): void;
  /** `text` is what the element holds after its last child. */
  close?(tag: string, text: string): void;
}

const localName = (name: string): string => name.slice(name.indexOf(':') + 1);

function xmlParser({ open, close }: XmlHandlers): Parser {
  let text = '';
  const handlers = {
    onopentag(name: string, attributes: Attributes): void {
      text = '';
      open?.(localName(name), attributes);
    },
    ontext(more: string): void {
      // One character past the limit is enough for the line to be refused.
      if (text.length <= limits.lineBytes) text += more;
    },
    onclosetag: (name: string): void => close?.(localName(name), text),
  };
  return new Parser(handlers, { xmlMode: true });
}

async function readXml(archive: Archive, name: string, handlers: XmlHandlers): Promise<void> {
  const parser = xmlParser(handlers);
  for await (const chunk of archive.text(name)) parser.write(chunk);
  parser.end();
}

/** Gathers the runs of a string, without its phonetic guide. */
function stringCollector(): Required<XmlHandlers> & { take(): string } {
  let runs = '';
  let phonetic = false;
  return {
    open(tag) {
      if (tag === 'rPh') phonetic = true;
    },
    close(tag, text) {
      if (tag === 'rPh') phonetic = false;
      if (tag === 't' && !phonetic) runs += text;
    },
    take() {
      const whole = runs.replace(/_x([\dA-F]{4})_/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
      runs = '';
      return whole;
    },
  };
}

async function readStrings(archive: Archive, name: string): Promise<string[]> {
  const strings: string[] = [];
  const collector = stringCollector();
  const close = (tag: string, text: string): void => {
    collector.close(tag, text);
    if (tag === 'si') strings.push(collector.take());
  };
  await readXml(archive, name, { open: collector.open, close });
  return strings;
}

/** A stand-in for each of the built-in formats that show a date or a time. */
function builtInFormat(id: number): string {
  if ((id >= 18 && id <= 21) || id === 45 || id === 47) return 'h:mm';
  return (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58) ? 'yyyy' : '';
}

/** The number format of each cell style, without its quoted text, colours and locale. */
async function readFormats(archive: Archive, name: string): Promise<string[]> {
  const custom = new Map<string | undefined, string>();
  const formats: string[] = [];
  let inCellStyles = false;
  await readXml(archive, name, {
    open(tag, { numFmtId, formatCode = '' }) {
      if (tag === 'numFmt') custom.set(numFmtId, formatCode.replace(/"[^"]*"|\[[^\]]*\]|[\\_*]./g, ''));
      if (tag === 'cellXfs') inCellStyles = true;
      if (tag === 'xf' && inCellStyles) formats.push(custom.get(numFmtId) ?? builtInFormat(Number(numFmtId)));
    },
    close(tag) {
      if (tag === 'cellXfs') inCellStyles = false;
    },
  });
  return formats;
}

interface Workbook {
  sheet: string;
  sheetNames: string[];
  strings: string[];
  formats: string[];
  /** Days to add to a serial, for workbooks that count from 1904. */
  epochShift: number;
}

async function readWorkbook(file: string, archive: Archive): Promise<Workbook> {
  const sheets: Attributes[] = [];
  let epochShift = 0;
  await readXml(archive, 'xl/workbook.xml', {
    open(tag, attributes) {
      if (tag === 'sheet' && !/hidden/i.test(attributes.state ?? '')) sheets.push(attributes);
      if (tag === 'workbookPr' && /^(?:1|true)$/.test(attributes.date1904 ?? '')) epochShift = 1462;
    },
  });
  const links: Attributes[] = [];
  await readXml(archive, 'xl/_rels/workbook.xml.rels', { open: (_, attributes) => void links.push(attributes) });
  const partOf = (kind: string, id?: string): string | undefined => {
    const target = links.find(({ Type, Id }) => Type?.endsWith(`/${kind}`) && (id === undefined || Id === id))?.Target;
    return target && posix.resolve('/xl', target).slice(1).toLowerCase();
  };
  const idOf = (sheet: Attributes): string => Object.entries(sheet).find(([name]) => name.endsWith(':id'))?.[1] ?? '';
  const worksheets = sheets.filter((sheet) => partOf('worksheet', idOf(sheet)));
  if (worksheets.length === 0) throw damaged(file, 'xlsx', 'it has no visible sheet');
  const [strings, styles] = [partOf('sharedStrings'), partOf('styles')];
  if ([strings, styles].some((part) => (archive.sizes.get(part ?? '') ?? 0) > limits.workbookTextBytes)) {
    throw tooLarge(file, `holds more than ${formatBytes(limits.workbookTextBytes)} of text`, 'Save the sheet as CSV.');
  }
  return {
    sheet: partOf('worksheet', idOf(worksheets[0])) as string,
    sheetNames: worksheets.map(({ name = '' }) => name),
    strings: strings ? await readStrings(archive, strings) : [],
    formats: styles ? await readFormats(archive, styles) : [],
    epochShift,
  };
}

function numberField(value: string, format: string, { epochShift }: Workbook): string {
  const number = Number(value);
  if (!Number.isFinite(number)) return typedText(value);
  if (/^00+$/.test(format) && /^\d+$/.test(value)) return typedText(value.padStart(format.length, '0'));
  if (!/[dmyhs]/i.test(format)) return /^-?[1-9]\d*$/.test(value) ? value : String(number);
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
  for await (const chunk of archive.text(workbook.sheet)) {
    parser.write(chunk);
    for (let from = 0; from < lines.length; from += 100) yield Buffer.from(lines.slice(from, from + 100).join(''));
    lines = [];
  }
  if (merged.length === 0) return;
  const remedy = 'Unmerge them and fill each row.';
  warnings.push(`"${file}": the merged cells ${listOf(merged, 3)} have a value in their first row only. ${remedy}`);
}

/** The first visible sheet of a workbook. */
export async function xlsxAsText(source: ByteSource): Promise<TextStream> {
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
  const [first, ...others] = workbook.sheetNames;
  const warnings = others.length > 0 ? [`"${name}": read the sheet "${first}" and not ${listOf(others)}.`] : [];
  return { chunks: sheetAsCsv(name, archive, workbook, warnings), verbatim: false, typed: {}, warnings };
}
