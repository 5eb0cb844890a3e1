// The parts of a workbook that its sheets refer to.
import { posix } from 'node:path';
import { Parser } from 'htmlparser2';
import { formatBytes, limits, tooLarge } from '../../limits.ts';
import { damaged } from '../recognise.ts';
import type { Archive } from './zip.ts';

export type Attributes = Record<string, string | undefined>;

interface XmlHandlers {
  open?(tag: string, attributes: Attributes): void;
  /** `text` is what the element holds after its last child. */
  close?(tag: string, text: string): void;
}

const localName = (name: string): string => name.slice(name.indexOf(':') + 1);

export function xmlParser({ open, close }: XmlHandlers): Parser {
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
export function stringCollector(): Required<XmlHandlers> & { take(): string } {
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
  if (id === 46) return '[h]:mm';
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
      if (tag === 'numFmt')
        custom.set(numFmtId, formatCode.replace(/"[^"]*"|\[(?!(?:h+|m+|s+)\])[^\]]*\]|[\\_*]./gi, ''));
      if (tag === 'cellXfs') inCellStyles = true;
      if (tag === 'xf' && inCellStyles) formats.push(custom.get(numFmtId) ?? builtInFormat(Number(numFmtId)));
    },
    close(tag) {
      if (tag === 'cellXfs') inCellStyles = false;
    },
  });
  return formats;
}

export interface Sheet {
  name: string;
  /** Its member of the archive. */
  part: string;
  hidden: boolean;
}

export interface Workbook {
  sheets: Sheet[];
  strings: string[];
  formats: string[];
  /** Days to add to a serial, for workbooks that count from 1904. */
  epochShift: number;
}

export async function readWorkbook(file: string, archive: Archive): Promise<Workbook> {
  const sheets: Attributes[] = [];
  let epochShift = 0;
  await readXml(archive, 'xl/workbook.xml', {
    open(tag, attributes) {
      if (tag === 'sheet') sheets.push(attributes);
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
  const worksheets = sheets.flatMap((sheet) => {
    const part = partOf('worksheet', idOf(sheet));
    return part ? [{ name: sheet.name ?? '', part, hidden: /hidden/i.test(sheet.state ?? '') }] : [];
  });
  if (worksheets.every(({ hidden }) => hidden)) throw damaged(file, 'xlsx', 'it has no visible sheet');
  const [strings, styles] = [partOf('sharedStrings'), partOf('styles')];
  if ([strings, styles].some((part) => (archive.sizes.get(part ?? '') ?? 0) > limits.workbookTextBytes)) {
    throw tooLarge(file, `holds more than ${formatBytes(limits.workbookTextBytes)} of text`, 'Save the sheet as CSV.');
  }
  return {
    sheets: worksheets,
    strings: strings ? await readStrings(archive, strings) : [],
    formats: styles ? await readFormats(archive, styles) : [],
    epochShift,
  };
}
