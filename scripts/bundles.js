// Node spends most of a process's start on finding and opening hundreds of small files, and every command, child
// process and cold start pays that. So the build joins them.
import { readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { basename, dirname, join, relative, sep } from 'node:path';
import { build } from 'rolldown';
import { writeLicences } from './licences.js';

const root = join(import.meta.dirname, '..');
const libraries = ['@azure/storage-blob', 'apache-arrow', 'zod'];
/** These hold native code, or are large and seldom needed. */
const unbundled = [/^@duckdb\//, '@azure/functions-core', '@azure/identity', 'chardet', 'iconv-lite'];

const pathFrom = (folder, file) => relative(folder, file).replaceAll(sep, '/');

/** Makes each of the largest libraries one file, and points the compiled code at it. */
export async function bundleLibraries(dist) {
  const bundleOf = (library) => join(dist, 'libraries', `${basename(library)}.js`);
  for (const library of libraries) {
    const file = bundleOf(library);
    const { output } = await build({
      input: library,
      cwd: root,
      platform: 'node',
      output: { file, codeSplitting: false },
    });
    await writeLicences(`${file}.LICENSES.txt`, output);
  }

  const imports = new RegExp(`(?<=^import [^;]* from ')(${libraries.join('|')})(?=';)`, 'gm');
  for (const name of await readdir(dist, { recursive: true })) {
    if (!/^(src|functions)\b.*\.js$/.test(name)) continue;
    const file = join(dist, name);
    const code = await readFile(file, 'utf8');
    const pointed = code.replace(imports, (library) => pathFrom(dirname(file), bundleOf(library)));
    if (pointed !== code) await writeFile(file, pointed);
  }
}

/** A bundled module still finds its neighbours from where its compiled file lies. */
function keepOwnUrls(dist, folder) {
  return {
    name: 'keep-own-urls',
    transform: {
      filter: { id: /\.ts$/, code: 'import.meta.url' },
      handler(code, id) {
        const compiled = pathFrom(folder, join(dist, relative(root, id)));
        return code.replaceAll('import.meta.url', `new URL('${compiled}', import.meta.url).href`);
      },
    },
  };
}

/** Bundles all that a process runs, in chunks that load as they are needed, and points its compiled file at them. */
export async function bundleProgram(dist, name, source) {
  const folder = join(dist, 'programs', name);
  await rm(folder, { recursive: true, force: true });
  const { output } = await build({
    input: { [name]: source },
    cwd: root,
    platform: 'node',
    external: unbundled,
    plugins: [keepOwnUrls(dist, folder)],
    output: { dir: folder, comments: false },
  });
  await writeLicences(join(folder, 'LICENSES.txt'), output);
  const compiled = join(dist, source.replace(/\.ts$/, '.js'));
  const bundled = pathFrom(dirname(compiled), join(folder, `${name}.js`));
  await writeFile(compiled, `#!/usr/bin/env node\nimport '${bundled}';\n`);
}
