import { byteAt, CR, LF, QUOTE, setWord, wordAt, ZERO } from './bytes';

/** Where a quoted field ends, or -1 if anything but a separator or a line end follows its closing quote. */
function quotedEnd(text: usize, open: i32, limit: i32, separator: u32): i32 {
  for (let at = open + 1; at + 1 < limit; at++) {
    if (byteAt(text + at) !== QUOTE) continue;
    const next = byteAt(text + ++at);
    if (next !== QUOTE) return next === separator || next === LF || next === CR ? at : -1;
  }
  return -1;
}

/** Writes the starts of a line's fields and one past its end, and answers with that end; or -1 if it is unusual. */
function scanLine(text: usize, start: i32, limit: i32, separator: u32, width: i32, quotes: bool, edges: usize): i32 {
  let fields = 1;
  setWord(edges, 0, start);
  for (let block = start; block < limit; ) {
    const bytes = v128.load(text + block);
    const ends = v128.or(i8x16.eq(bytes, i8x16.splat(<i8>LF)), i8x16.eq(bytes, i8x16.splat(<i8>CR)));
    const others = v128.or(i8x16.eq(bytes, i8x16.splat(<i8>separator)), i8x16.eq(bytes, i8x16.splat(<i8>QUOTE)));
    let next = block + 16;
    for (let marks = i8x16.bitmask(v128.or(ends, others)); marks !== 0; marks &= marks - 1) {
      const at = block + ctz(marks);
      if (at >= limit) return -1;
      const byte = byteAt(text + at);
      if (byte === QUOTE) {
        next = quotes && at === wordAt(edges, fields - 1) ? quotedEnd(text, at, limit, separator) : -1;
        if (next < 0) return -1;
        break;
      }
      setWord(edges, fields, at + 1);
      if (byte !== separator) return fields === width ? at : -1;
      if (++fields > width) return -1;
    }
    block = next;
  }
  return -1;
}

/** Whether some field's first letter or digit shows that the line is neither blank, a ruler nor a header. */
function isData(text: usize, edges: usize, width: i32, telling: usize): bool {
  for (let field = 0; field < width; field++) {
    let at = wordAt(edges, field);
    const end = wordAt(edges, field + 1) - 1;
    while (at < end && byteAt(text + at) < ZERO) at++;
    if (at < end && byteAt(telling + byteAt(text + at)) !== 0) return true;
  }
  return false;
}

/** Reads up to `most` ordinary rows that start from `start` and before `stop`, and answers with their number. */
export function scanRows(
  text: usize,
  size: i32,
  start: i32,
  stop: i32,
  longest: i32,
  separator: u32,
  width: i32,
  quotes: bool,
  telling: usize,
  edges: usize,
  most: i32,
): i32 {
  let rows = 0;
  for (let at = start; rows < most && at < stop; at++) {
    if (byteAt(text + at) === LF) continue;
    const own = edges + ((<usize>(rows * (width + 1))) << 2);
    at = scanLine(text, at, min(size, at + longest), separator, width, quotes, own);
    if (at < 0 || !isData(text, own, width, telling)) break;
    rows++;
  }
  return rows;
}
