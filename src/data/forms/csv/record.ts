import { BACKSLASH, CR, LF, QUOTE, SPACE, TAB } from '../../bytes.ts';
import { limits } from '../../limits.ts';
import type { Dialect } from '../outline.ts';

const NEEDS_MORE = -1;
const STRAY = -2;
const UNCLOSED = -3;

/** Walks through text record by record. CR and LF each end one, so CRLF leaves an empty record between them. */
export class RecordScanner {
  /** Where the next record starts. */
  next = 0;
  /** Where the last one ended, before its line end. */
  end = 0;
  fields = 0;
  /** Whether it opens a quote that nothing closes. It then ends with its line, and swallows no others. */
  unclosed = false;
  /** Fields so far that start with a quote but are not quoted, as in: "Big" Joe. */
  strays = 0;
  readonly bytes: Buffer;
  readonly dialect: Dialect;
  /** Whether the text ends with these bytes. */
  readonly final: boolean;

  constructor(bytes: Buffer, dialect: Dialect, final: boolean) {
    this.bytes = bytes;
    this.dialect = dialect;
    this.final = final;
  }

  /** Reads a record and puts the starts of its first `most` fields into `starts`. False if no whole one is left. */
  scan(starts: Int32Array, base: number, most: number): boolean {
    const { bytes } = this;
    const { separator } = this.dialect;
    const size = bytes.length;
    let at = this.next;
    if (at >= size) return false;
    let fields = 0;
    this.unclosed = false;
    for (let byte = separator; byte === separator && at <= size; at++) {
      if (fields < most) starts[base + fields] = at;
      fields++;
      while (at < size && bytes[at] === SPACE) at++;
      if (at < size && bytes[at] === QUOTE) {
        const after = this.skipQuoted(at);
        if (after === NEEDS_MORE) return false;
        if (after === UNCLOSED) this.unclosed = true;
        if (after < 0) this.strays++;
        else at = after;
      }
      for (; at < size; at++) {
        byte = bytes[at];
        if (byte === separator || (byte <= CR && (byte === LF || byte === CR))) break;
      }
    }
    if (at > size && !this.final) return false;
    this.fields = fields;
    this.end = at - 1;
    this.next = Math.min(at, size);
    return true;
  }

  /** The end of a quoted field. The answer is the same wherever the text is cut after the record. */
  private skipQuoted(open: number): number {
    const { bytes, final } = this;
    const { separator, backslash } = this.dialect;
    const stop = Math.min(bytes.length, open + limits.lineBytes);
    let crossedLine = false;
    for (let at = open + 1; at < stop; at++) {
      const byte = bytes[at];
      if (byte > QUOTE) {
        if (byte === BACKSLASH && backslash) at++;
      } else if (byte === LF || byte === CR) crossedLine = true;
      else if (byte === QUOTE) {
        if (at + 1 < bytes.length && bytes[at + 1] === QUOTE) {
          at++;
          continue;
        }
        let after = at + 1;
        if (separator === SPACE && bytes[after] === SPACE) return after;
        while (after < bytes.length && bytes[after] === SPACE) after++;
        if (after === bytes.length) return final ? after : NEEDS_MORE;
        if (bytes[after] === separator || bytes[after] === LF || bytes[after] === CR) return after;
        return crossedLine ? UNCLOSED : STRAY;
      }
    }
    return final || stop < bytes.length ? UNCLOSED : NEEDS_MORE;
  }

  /** Whether a span holds only separators, spaces, empty quotes or the end mark of DOS. */
  isBlank(start: number, end: number): boolean {
    const { bytes } = this;
    for (let at = start; at < end; at++) {
      const byte = bytes[at];
      if (byte === QUOTE && at + 1 < end && bytes[at + 1] === QUOTE && bytes[at - 1] !== QUOTE) at++;
      else if (byte === 0xc2 && bytes[at + 1] === 0xa0) at++;
      else if (byte !== this.dialect.separator && byte !== SPACE && byte !== TAB && byte !== 0x1a) return false;
    }
    return true;
  }
}

const doubled = /^ *"((?:[^"]|"")*)" *$/;
const escaped = /^ *"((?:[^"\\]|""|\\.)*)" *$/s;

/** A field's text without its quotes. */
export function unquote(field: string, { backslash }: Dialect): string {
  const inner = (backslash ? escaped : doubled).exec(field)?.[1];
  if (inner === undefined) return field;
  return backslash ? inner.replace(/\\(["\\])|"(")/g, '$1$2') : inner.replaceAll('""', '"');
}

/** The fields of the record just scanned into `starts`, of which it holds at most `most`. */
export function fieldsOf(scanner: RecordScanner, starts: Int32Array, base: number, most: number): string[] {
  const count = Math.min(scanner.fields, most);
  return Array.from({ length: count }, (_, field) => {
    const end = field + 1 < count ? starts[base + field + 1] - 1 : scanner.end;
    return unquote(scanner.bytes.toString('utf8', starts[base + field], end), scanner.dialect);
  });
}

/** A sheet is read by way of CSV in which only text is quoted. */
export const typedText = (text: string): string => `"${text.replaceAll('"', '""')}"`;
