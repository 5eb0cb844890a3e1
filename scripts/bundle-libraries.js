// Node spends most of a process's start on finding and opening the hundreds of files of three libraries, and every
// child process and cold start pays that. So the build makes each one file, and points the compiled code at it.
import { readdir, readFile, writeFile } from 'node:fs/promises';
import { basename, dirname, join, relative, sep } from 'node:path';
import { build } from 'rolldown';

const root = join(import.meta.dirname, '..');
const libraries = ['@azure/storage-blob', 'apache-arrow', 'zod'];

async function noticesOf(moduleIds) {
  const packages = new Set(
    moduleIds.flatMap((id) => /^.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(id)?.[0] ?? []),
  );
  const notices = [];
  for (const folder of [...packages].sort()) {
    const { name, version, license } = JSON.parse(await readFile(join(folder, 'package.json'), 'utf8'));
    notices.push(`${name} ${version} (${license})`);
    for (const file of (await readdir(folder)).filter((found) => /^(licen[cs]e|notice)/i.test(found))) {
      notices.push(await readFile(join(folder, file), 'utf8'));
    }
  }
  return notices.join('\n\n');
}

async function bundle(library, file) {
  const { output } = await build({
    input: library,
    cwd: root,
    platform: 'node',
    output: { file, codeSplitting: false },
  });
  await writeFile(`${file}.LICENSES.txt`, await noticesOf(output[0].moduleIds));
}

export async function bundleLibraries(dist) {
  const bundleOf = (library) => join(dist, 'libraries', `${basename(library)}.js`);
  await Promise.all(libraries.map((library) => bundle(library, bundleOf(library))));

  const imports = new RegExp(`(?<=^import [^;]* from ')(${libraries.join('|')})(?=';)`, 'gm');
  for (const name of await readdir(dist, { recursive: true })) {
    if (!/^(src|functions)\b.*\.js$/.test(name)) continue;
    const file = join(dist, name);
    const code = await readFile(file, 'utf8');
    const pointed = code.replace(imports, (library) => relative(dirname(file), bundleOf(library)).replaceAll(sep, '/'));
    if (pointed !== code) await writeFile(file, pointed);
  }
}
