import { existsSync } from 'node:fs';
import { readdir, readFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { InputError } from '../core/errors.ts';
import { parseJson } from '../core/json.ts';
import { limits } from '../core/limits.ts';
import { formatCount, listOf } from '../core/text.ts';
import { parseSpec } from '../spec/parse.ts';
import type { Spec } from '../spec/schema.ts';
import { sizeOfFile, statOf } from './files.ts';

export const packageRoot = fileURLToPath(new URL('../../../', import.meta.url));

async function locate(pathOrName: string): Promise<string> {
  if (existsSync(pathOrName) && !(await statOf(pathOrName)).isFolder) return pathOrName;
  const folder = join(packageRoot, 'pipelines');
  const shipped = (await readdir(folder)).map((file) => basename(file, '.json'));
  if (shipped.includes(pathOrName)) return join(folder, `${pathOrName}.json`);
  throw new InputError(
    `There is no pipeline file ${pathOrName}. Check the path, or name one of ${listOf(shipped, 10)}.`,
  );
}

/** Reads a pipeline file by its path, or one that ships with Fanfold by its name. */
export async function readSpecFile(pathOrName: string): Promise<Spec> {
  const path = await locate(pathOrName);
  if ((await sizeOfFile(path)) > limits.requestBytes) {
    throw new InputError(
      `${path} is far over the ${formatCount(limits.specBytes)} bytes of a pipeline file. Give data with --data.`,
    );
  }
  const file = parseJson(await readFile(path), path);
  try {
    return parseSpec(file);
  } catch (error) {
    throw error instanceof InputError ? new InputError(error.message.replace(/^/gm, () => `${path}: `)) : error;
  }
}
