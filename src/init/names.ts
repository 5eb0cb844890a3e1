import { nameKey } from '../core/text.ts';
import { downloadStrings } from '../data/sql/download.ts';
import { quoteName, withSealedEngine } from '../data/sql/engine.ts';

export function baseName(path: string): string {
  return path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1);
}

/** The words of a name in any style, in lower case: `pu`, `location` and `id` for PULocationID. */
export function nameWords(name: string): string[] {
  return (name.match(/\p{Lu}+(?!\p{Ll})|\p{Lu}?\p{Ll}+/gu) ?? []).map((word) => word.toLowerCase());
}

export function pipelineNameOf(file: string): string {
  const stem = file.replace(/(?:\.(?:[a-z]\w*))+$/i, '');
  const words = stem
    .replace(/(?<=\p{Ll})(?=\p{Lu})/gu, ' ')
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .match(/[a-z0-9]+/g) ?? ['pipeline'];
  return words.join('-').slice(0, 48).replace(/-$/, '');
}

export function targetNameOf(label: string): string {
  const words = label.normalize('NFC').match(/[\p{L}\p{N}]+/gu) ?? ['label'];
  return [...words.join('_')].slice(0, 48).join('');
}

/** Hands out names that match neither each other nor any of the file's. */
export function namer(fileNames: string[]): (wanted: string) => string {
  const taken = new Set(fileNames.map(nameKey));
  return (wanted) => {
    let name = wanted;
    for (let copy = 2; taken.has(nameKey(name)); copy++) name = `${wanted}_${copy}`;
    taken.add(nameKey(name));
    return name;
  };
}

/** A name to declare in place of one that a pipeline file cannot have as a key; the file's becomes its alias. */
export function declarableName(name: string): string | undefined {
  if (name === '__proto__') return 'proto_column';
  return /^[$\s]/.test(name) ? name.replace(/^[$\s]+/, '') || 'amount' : undefined;
}

/** Writes a name as SQL, in quotes only where it needs them, since JSON makes quotes hard to read. */
export async function sqlSpeller(): Promise<(name: string) => string> {
  const query = `SELECT keyword_name FROM duckdb_keywords() WHERE keyword_category <> 'unreserved'`;
  const keywords = new Set((await withSealedEngine((connection) => downloadStrings(connection, query))).flat());
  return (name) => (/^[a-z_]\w*$/i.test(name) && !keywords.has(name.toLowerCase()) ? name : quoteName(name));
}
