// Finds a folder's tables, and what is known of each: its label, its task and a reference error.
import { open, readdir, readFile } from 'node:fs/promises';
import { join, parse, resolve } from 'node:path';

const TABLE_FILE = /\.(?:csv|tsv|parquet|jsonl?|xlsx|arrow)(?:\.gz)?$/i;
const LABEL_NAME = /^(?:label|target|class|y|outcome)$/i;

/** From any Markdown table with the columns Table and Label, and perhaps Error and Reference. */
function factsInMarkdown(text) {
  const facts = {};
  let header;
  for (const line of text.split('\n')) {
    const cells = line
      .split('|')
      .slice(1, -1)
      .map((cell) => cell.replaceAll('`', '').trim());
    if (cells.length === 0) header = undefined;
    else if (cells.includes('Table') && cells.includes('Label')) header = cells;
    else if (header) {
      const { Table, Label, Error: measure, Reference } = Object.fromEntries(header.map((name, i) => [name, cells[i]]));
      const task = measure && (/RMSE/i.test(measure) ? 'regression' : 'classification');
      facts[Table] = { label: Label, task, reference: Number(Reference?.replaceAll(',', '')) || undefined };
    }
  }
  return facts;
}

async function factsFor(folder, file) {
  const textOf = (path) => readFile(path, 'utf8').catch(() => '');
  const readmes = await Promise.all(['../README.md', 'README.md'].map((path) => textOf(resolve(folder, path))));
  return Object.assign({}, ...readmes.map(factsInMarkdown), file && JSON.parse(await readFile(file, 'utf8')));
}

/** A column that is named like a label, or else the last, from the header of a text file. */
async function guessLabel(path) {
  const file = await open(path);
  const { buffer, bytesRead } = await file.read(Buffer.alloc(2 ** 20)).finally(() => file.close());
  const [header] = buffer.toString('utf8', 0, bytesRead).split(/\r?\n/);
  const names = header.split(/[,;\t]/).map((name) => name.trim().replace(/^"|"$/g, ''));
  return names.find((name) => LABEL_NAME.test(name)) ?? names.at(-1);
}

async function filesOf(folder, entry) {
  const path = join(folder, entry);
  if (TABLE_FILE.test(entry)) return { name: parse(entry).name, train: path };
  const inside = (await readdir(path).catch(() => [])).filter((file) => TABLE_FILE.test(file));
  const [train, test] = ['train.', 'test.'].map((side) => inside.find((file) => file.startsWith(side)));
  return train && { name: entry, train: join(path, train), test: test && join(path, test) };
}

export async function findTables(folder, factsFile) {
  const facts = await factsFor(folder, factsFile);
  const tables = [];
  for (const entry of (await readdir(folder).catch(() => [])).sort()) {
    const files = resolve(folder, entry) !== resolve(factsFile ?? '') && (await filesOf(folder, entry));
    if (files)
      tables.push({
        ...files,
        ...facts[files.name],
        label: facts[files.name]?.label ?? (await guessLabel(files.train)),
      });
  }
  return tables;
}
