import { counted, nameKey } from '../../../core/text.ts';
import { COMMA, QUOTE, SPACE, TAB } from '../../bytes.ts';
import { limits } from '../../limits.ts';
import { shown, trimmed } from '../../values/cells.ts';
import type { CsvSyntax, CutOptions, Dialect } from '../outline.ts';
import { fieldsOf, RecordScanner } from './record.ts';

interface Line {
  start: number;
  next: number;
  cells: string[];
  startsQuoted: boolean;
}

/** The first lines of a file under one dialect. */
interface Attempt {
  dialect: Dialect;
  lines: Line[];
  /** The commonest number of fields, and how many lines have it. */
  width: number;
  agreeing: number;
  strays: number;
}

export interface Heading {
  syntax: CsvSyntax;
  names: string[];
  /** Where the rows begin. */
  start: number;
  warnings: string[];
}

const separators = [...',\t;|'].map((character) => character.charCodeAt(0));
/** The fields made into strings under each dialect, at most, once there are a few lines. */
const FIELDS_READ = 50_000;

function read(head: Buffer, from: number, final: boolean, dialect: Dialect): Attempt {
  const scanner = new RecordScanner(head, dialect, final);
  const starts = new Int32Array(limits.columns + 1);
  const lines: Line[] = [];
  const widths = new Map<number, number>();
  scanner.next = from;
  for (let start = from, fields = 0; lines.length < limits.headLines; start = scanner.next) {
    if ((fields > FIELDS_READ && lines.length > 20) || !scanner.scan(starts, 0, starts.length)) break;
    if (scanner.isBlank(start, scanner.end)) continue;
    const cells = fieldsOf(scanner, starts, 0, starts.length).map(trimmed);
    lines.push({ start, next: scanner.next, cells, startsQuoted: head[start] === QUOTE });
    if (!/^#/.test(cells[0]) || cells.length > 1) widths.set(cells.length, (widths.get(cells.length) ?? 0) + 1);
    fields += cells.length;
  }
  const [width, agreeing] = best([...widths], ([fields, count]) => [count, fields]) ?? [0, 0];
  return { dialect, lines, width, agreeing, strays: scanner.strays };
}

/** The first item with the highest score, whose earlier numbers outrank its later ones. */
function best<T>(items: T[], score: (item: T) => number[]): T | undefined {
  const scored = items.map((item) => ({ item, marks: score(item) }));
  const order = (a: number[], b: number[]): number => b.map((mark, i) => mark - a[i]).find((gap) => gap !== 0) ?? 0;
  return scored.sort((a, b) => order(a.marks, b.marks))[0]?.item;
}

function attemptsOf(head: Buffer, final: boolean, typed: boolean): Attempt[] {
  if (typed) return [read(head, 0, final, { separator: COMMA, backslash: false, typed })];
  const stated = /^"?sep=([^\w"\r\n])"?[,;\t]*[\r\n]/i.exec(head.toString('latin1', 0, 4096));
  const attemptOf = (separator: number): Attempt => {
    const under = (backslash: boolean): Attempt =>
      read(head, stated?.[0].length ?? 0, final, { separator, backslash, typed });
    const usual = under(false);
    const other = usual.strays > 0 && head.includes('\\"') ? under(true) : usual;
    return other.strays < usual.strays ? other : usual;
  };
  if (stated) return [attemptOf(stated[1].charCodeAt(0))];
  const attempts = separators.map(attemptOf);
  // R's write.table and NumPy separate by spaces. A column of plain words seldom has as many in every line.
  if (attempts.some(({ width }) => width > 1)) return attempts;
  const spaced = attemptOf(SPACE);
  return spaced.width > 1 && spaced.agreeing >= 0.9 * (spaced.lines.length - 3) ? [...attempts, spaced] : attempts;
}

const isText = (cells: string[]): boolean => !cells.some((cell) => /^[-\d.,]+$/.test(cell));

/** NumPy and others write the header as a comment. */
const namesIn = ({ cells }: Line): string[] =>
  cells.map((cell, field) => (field === 0 ? cell.replace(/^# +/, '') : cell));

const extentOf = (cells: string[]): number => cells.findLastIndex((cell) => cell !== '') + 1;

/** The line that names the most of the known columns. */
function knownHeader(attempts: Attempt[], { known, header }: CutOptions): [Attempt, Line] | undefined {
  const sought = header ? [...known, ...header.map((name) => [nameKey(name)])] : known;
  const columnsByKey = new Map(sought.flatMap((keys) => keys.map((key) => [key, keys[0]] as const)));
  const candidates = attempts.flatMap((attempt) =>
    attempt.lines.map((line) => {
      const named = new Set(namesIn(line).flatMap((name) => columnsByKey.get(nameKey(name)) ?? []));
      return { attempt, line, named: named.size };
    }),
  );
  const found = best(
    candidates.filter(({ named }) => named > 0),
    ({ attempt, line, named }) => [
      named,
      attempt.lines.filter(({ cells }) => cells.length === line.cells.length).length,
    ],
  );
  if (!found) return undefined;
  // Where a file may have no header, one value that happens to be a column's name does not make one.
  const needed = header ? Math.min(found.line.cells.length, known.length) / 2 : 0;
  return found.named > needed ? [found.attempt, found.line] : undefined;
}

/** R writes each row's name before its values, and nothing above those in the header. */
function hasRowNames({ lines, dialect }: Attempt, header: Line): boolean {
  const below = lines.slice(lines.indexOf(header) + 1);
  const wider = below.filter(({ cells }) => cells.length === header.cells.length + 1);
  if (dialect.typed || header.cells.includes('') || wider.length <= below.length / 2) return false;
  // Otherwise the field too many is more likely a comma in a value.
  if (dialect.separator !== TAB && dialect.separator !== SPACE && !wider.every(({ startsQuoted }) => startsQuoted))
    return false;
  const rowNames = new Set(wider.map(({ cells }) => cells[0]));
  return rowNames.size === wider.length && wider.filter(({ cells }) => cells.at(-1) !== '').length > wider.length / 2;
}

/** With no names to go by: the first line that fills the table's width. An index column may have no name. */
function likelyHeader(attempts: Attempt[]): [Attempt, Line] {
  const tabular = ({ width, agreeing, lines }: Attempt): number => (width > 1 && agreeing > lines.length / 4 ? 1 : 0);
  const attempt = best(attempts, (each) => [tabular(each), each.agreeing, -each.strays, each.width]) as Attempt;
  const { lines, width, dialect } = attempt;
  const fitting = lines.filter(
    ({ cells }) => dialect.typed || cells.length === width || cells.length === extentOf(lines.at(-1)?.cells ?? []),
  );
  const extent = Math.max(...fitting.map(({ cells }) => extentOf(cells)));
  const isFull = ({ cells }: Line): boolean => extentOf(cells) === extent && !cells.slice(1, extent).includes('');
  const firstFull = fitting.findIndex(isFull);
  // If the first full line holds numbers, it is a row, and the header above it has a gap.
  const above = fitting
    .slice(0, Math.max(firstFull, 0))
    .findLast((line) => isText(line.cells) && line.cells.filter(Boolean).length > extent / 2);
  const full = fitting[firstFull];
  const short = lines[lines.indexOf(fitting[0]) - 1];
  if (short && isText(short.cells) && !isText(fitting[0].cells) && hasRowNames(attempt, short)) return [attempt, short];
  return [attempt, (full && !isText(full.cells) && above) || full || fitting[0] || lines[0]];
}

function skipped(head: Buffer, { lines }: Attempt, first: Line): string[] {
  const count = lines.indexOf(first);
  if (count === 0) return [];
  const example = shown(head.toString('utf8', lines[0].start, lines[0].next).trim());
  return [`skipped ${counted(count, 'line')} above the table, starting with ${example}`];
}

function withoutHeader(head: Buffer, attempts: Attempt[], names: string[]): Heading | undefined {
  const fits = ({ cells }: Line, { typed }: Dialect): boolean =>
    typed ? cells.length > names.length / 2 : cells.length >= names.length && extentOf(cells) <= names.length;
  const attempt = best(attempts, ({ lines, dialect }) => [
    lines.filter((line) => fits(line, dialect)).length,
  ]) as Attempt;
  const { lines, dialect, width } = attempt;
  if (!lines.some((line) => fits(line, dialect))) return undefined;
  // A first row that is only a little short or long is a broken row, not a title.
  const first = lines.find(({ cells }) => extentOf(cells) > names.length / 2 && !/^#/.test(cells[0])) ?? lines[0];
  const syntax: CsvSyntax = { form: 'csv', ...dialect, fields: Math.max(width, names.length) };
  return { syntax, names, start: first.start, warnings: skipped(head, attempt, first) };
}

/** Settles the separator, the quoting and the header from the start of a file. Undefined if it is blank. */
export function findHeading(head: Buffer, final: boolean, typed: boolean, options: CutOptions): Heading | undefined {
  const attempts = attemptsOf(head, final, typed);
  if (attempts.some(({ lines }) => lines.length === 0)) return undefined;
  const known = knownHeader(attempts, options);
  const headless = !known && options.header && withoutHeader(head, attempts, options.header);
  if (headless) return headless;
  const [attempt, header] = known ?? likelyHeader(attempts);
  const below = attempt.lines.slice(attempt.lines.indexOf(header));
  const used = Math.max(...below.map(({ cells }) => extentOf(cells)));
  const rowNames = hasRowNames(attempt, header);
  const written = rowNames ? ['', ...namesIn(header)] : namesIn(header);
  const names = Array.from(
    { length: typed ? used : Math.min(used, written.length) },
    (_, field) => written[field] ?? '',
  );
  const syntax: CsvSyntax = { form: 'csv', ...attempt.dialect, fields: Math.max(attempt.width, written.length) };
  const warnings = skipped(head, attempt, header);
  if (rowNames)
    warnings.push("the header is one name short, so each row's first field was taken for its name, as R writes it");
  return { syntax, names, start: header.next, warnings };
}
