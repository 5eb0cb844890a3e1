import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parse } from 'yaml';

export const root = resolve(import.meta.dirname, '../..');

/** A JSON or YAML file of the project. */
export const read = (...path) => parse(readFileSync(join(root, ...path), 'utf8'));

const built = (path) => pathToFileURL(join(root, path)).href;
const { loadApp } = await import(built('dist/src/local/runtime.js'));

/** What the host finds when it loads the package's `main`. */
export const functions = await loadApp(built(read('package.json').main));
export const triggeredBy = (type) => functions.filter(({ trigger }) => trigger.type === type);
