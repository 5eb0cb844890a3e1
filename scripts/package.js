// `npm run package [-- ZIP]`: builds the zip that is deployed. It is for Linux x64, whatever machine builds it.
import { execFileSync, execSync } from 'node:child_process';
import { createWriteStream } from 'node:fs';
import { copyFile, mkdir, mkdtemp, readdir, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { ZipFile } from 'yazl';
import { writeAnswerSchemas } from './answer-schemas.js';
import { bundleLibraries, bundleProgram } from './bundles.js';

const root = join(import.meta.dirname, '..');
/** What only the command line and the local host import. */
const localDependencies = ['azurite', 'commander'];
const neverLoaded = /\.(map|[cm]?ts)$|\.package-lock\.json$/;

/** Compiles afresh what the functions' entry point imports, so nothing else gets in, and nothing stale. */
function compile(folder) {
  const node = (...args) => execFileSync(process.execPath, args, { cwd: root, stdio: 'inherit' });
  node('scripts/build-kernels.js');
  node('node_modules/typescript/bin/tsc', '-p', 'scripts/tsconfig.package.json', '--outDir', join(folder, 'dist'));
}

async function install(folder) {
  const { name, version, license, type, main, dependencies, overrides } = JSON.parse(
    await readFile(join(root, 'package.json'), 'utf8'),
  );
  for (const dependency of localDependencies) delete dependencies[dependency];
  const manifest = { name, version, license, type, main, dependencies, overrides };
  await writeFile(join(folder, 'package.json'), JSON.stringify(manifest, null, 2));
  await copyFile(join(root, 'package-lock.json'), join(folder, 'package-lock.json'));
  const platform = '--os=linux --cpu=x64 --libc=glibc --include=optional';
  const plainly = '--ignore-scripts --no-bin-links --no-audit --no-fund --prefer-offline';
  // Through the shell, because npm is a batch file on Windows.
  execSync(`npm ci ${platform} ${plainly}`, { cwd: folder, stdio: 'inherit' });
  await rm(join(folder, 'package-lock.json'));
  // npm passes over an optional package that it cannot fetch.
  await stat(join(folder, 'node_modules/@duckdb/node-bindings-linux-x64/duckdb.node')).catch(() => {
    throw new Error("npm did not install DuckDB's Linux binary. Use npm 10 or later, and try again.");
  });
}

async function zip(folder, destination) {
  const names = (await readdir(folder, { recursive: true, withFileTypes: true }))
    .filter((entry) => entry.isFile() && !neverLoaded.test(entry.name))
    .map((entry) => relative(folder, join(entry.parentPath, entry.name)).replaceAll(sep, '/'))
    .sort();
  const archive = new ZipFile();
  // A fixed mode, because Windows has none to give.
  for (const name of names) archive.addFile(join(folder, name), name, { mode: 0o100644 });
  archive.end();
  await mkdir(dirname(destination), { recursive: true });
  await pipeline(archive.outputStream, createWriteStream(destination));
  return names.length;
}

// npm runs scripts in the package's folder, wherever the user is.
const destination = process.argv[2] ? resolve(process.env.INIT_CWD ?? '.', process.argv[2]) : join(root, 'fanfold.zip');
const folder = await mkdtemp(join(tmpdir(), 'fanfold-package-'));
try {
  compile(folder);
  await bundleLibraries(join(folder, 'dist'));
  await bundleProgram(join(folder, 'dist'), 'child', 'src/isolation/child-main.ts');
  await writeAnswerSchemas(join(folder, 'dist'));
  await install(folder);
  for (const file of ['host.json', 'LICENSE']) await copyFile(join(root, file), join(folder, file));
  const files = await zip(folder, destination);
  console.log(`${destination}: ${files} files, ${Math.ceil((await stat(destination)).size / 2 ** 20)} MB`);
} finally {
  await rm(folder, { recursive: true, force: true });
}
