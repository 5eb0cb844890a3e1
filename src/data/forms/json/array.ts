import { BACKSLASH, COMMA, CR, LF, QUOTE, SPACE } from '../../bytes.ts';
import { damaged } from '../recognise.ts';

const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('[]{}');

/** A JSON array of rows as JSON Lines. Each byte keeps its place: only brackets, commas and line ends change. */
export async function* arrayAsLines(file: string, chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let depth = 0;
  let inString = false;
  let escaped = false;
  for await (const chunk of chunks) {
    const bytes = Buffer.from(chunk);
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes[at];
      if (inString) {
        inString = escaped || byte !== QUOTE;
        escaped = !escaped && byte === BACKSLASH;
      } else if (byte === QUOTE) inString = true;
      else if (byte === LF || byte === CR) bytes[at] = SPACE;
      else if (byte === OPEN_LIST || byte === OPEN_OBJECT) {
        if (depth++ === 0 && byte === OPEN_LIST) bytes[at] = LF;
      } else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) {
        if (--depth === 0 && byte === CLOSE_LIST) bytes[at] = LF;
      } else if (byte === COMMA && depth === 1) bytes[at] = LF;
    }
    yield bytes;
  }
  if (depth !== 0 || inString) throw damaged(file, 'JSON', 'its brackets or quotes do not close');
}
