import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { describe } from 'vitest';

const folder = resolve(import.meta.dirname, '../../../shared');

/** A path in the reference data, which lies beside the checkout and is not part of it. */
export const shared = (path) => join(folder, path);

/** A suite that needs the reference data, and says so when it skips. */
export function describeWithSharedData(title, body) {
  if (existsSync(shared('data'))) return describe(title, body);
  process.stderr.write(`Skipped "${title}": it needs the reference data in ../shared.\n`);
  return describe.skip(title, body);
}
