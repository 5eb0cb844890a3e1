// JSON in which long whole numbers keep their digits, as bigints.

const stringOrLongInteger = /"(?:[^"\\]|\\.)*"|(?<![\d.eE+-])-?\d{16,}(?![\d.eE])/g;
/** Goes before digits that travel as a string. Unicode sets it aside for such uses. */
const MARK = '\ufdd0';
const marked = new RegExp(`^${MARK}-?\\d+$`);
const markedInJson = new RegExp(`"${MARK}(-?\\d+)"`, 'g');

/** As `JSON.parse`, for a value of any depth. */
export function parseExactJson(text: string): unknown {
  if (!/(?<![\d.])\d{16,}\s*[,\]}]/.test(text)) return JSON.parse(text);
  const mark = (token: string): string =>
    token[0] === '"' || Number.isSafeInteger(Number(token)) ? token : `"${MARK}${token}"`;
  const root: unknown[] = [JSON.parse(text.replace(stringOrLongInteger, mark))];
  for (const open: object[] = [root]; open.length > 0; ) {
    const holder = open.pop() as Record<string, unknown>;
    for (const [key, value] of Object.entries(holder)) {
      if (typeof value === 'string' && marked.test(value)) holder[key] = BigInt(value.slice(1));
      else if (typeof value === 'object' && value !== null) open.push(value);
    }
  }
  return root[0];
}

/** A list or an object as JSON. Of one that is nested too deeply to write, only a note of that is left. */
export function jsonText(value: object): string {
  try {
    return JSON.stringify(value, (_, inner) => (typeof inner === 'bigint' ? MARK + inner : inner)).replace(
      markedInJson,
      '$1',
    );
  } catch {
    return '["nested too deeply to show"]';
  }
}
