// A bundle carries other people's code, so their licences go beside it.
import { readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';

const PACKAGE_FOLDER = /^.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/;

/** `output` is what rolldown wrote. */
export async function writeLicences(file, output) {
  const moduleIds = output.flatMap((chunk) => chunk.moduleIds ?? []);
  const packages = new Set(moduleIds.flatMap((id) => PACKAGE_FOLDER.exec(id)?.[0] ?? []));
  const notices = [];
  for (const folder of [...packages].sort()) {
    const { name, version, license } = JSON.parse(await readFile(join(folder, 'package.json'), 'utf8'));
    notices.push(`${name} ${version} (${license})`);
    for (const found of (await readdir(folder)).filter((each) => /^(licen[cs]e|notice)/i.test(each))) {
      notices.push(await readFile(join(folder, found), 'utf8'));
    }
  }
  await writeFile(file, notices.join('\n\n'));
}
