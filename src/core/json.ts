import { InputError, messageOf } from './errors.ts';

/** Windows editors and PowerShell's `>` write a byte-order mark, and often UTF-16. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return 'utf-8';
}

function decode(bytes: Uint8Array, what: string): string {
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch {
    throw new InputError(`${what} is not UTF-8 text. Save it as UTF-8.`);
  }
}

function lineAt(text: string, position: number): number {
  return text.slice(0, position).split('\n').length;
}

/** `JSON.parse` silently keeps the last of two equal keys, which would lose a model or a rule. */
function refuseRepeatedKeys(text: string, what: string): void {
  const open: Set<string>[] = [];
  for (const { 0: token, 1: key, 2: colon, index } of text.matchAll(/("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|[{}]/g)) {
    if (token === '{') open.push(new Set());
    else if (token === '}') open.pop();
    else if (colon) {
      const keys = open[open.length - 1];
      if (keys.has(key))
        throw new InputError(`${what} repeats the key ${key} on line ${lineAt(text, index)}. Keep one.`);
      keys.add(key);
    }
  }
}

/** Parses JSON that a person may have written. `what` names it in errors. */
export function parseJson(bytes: Uint8Array, what: string, parse: (text: string) => unknown = JSON.parse): unknown {
  const text = decode(bytes, what);
  let value: unknown;
  try {
    value = parse(text);
  } catch (error) {
    const cause = messageOf(error).replace(
      / (?:in JSON )?at position (\d+).*/,
      (_, position: string) => ` on line ${lineAt(text, Number(position))}`,
    );
    throw new InputError(`${what} is not valid JSON: ${cause}.`);
  }
  refuseRepeatedKeys(text, what);
  return value;
}
