// Compiles each kernels/*.ts (AssemblyScript) into a module under src/kernels/ that holds the WebAssembly as text,
// so that learners and models load their kernels without touching the file system.
import { createHash } from 'node:crypto';
import { mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';

const root = join(import.meta.dirname, '..');
const flags = ['-O3', '--runtime', 'stub', '--noAssert', '--enable', 'simd', '--importMemory', '--use', 'abort='];

async function compile(file) {
  const { default: asc } = await import('assemblyscript/asc');
  let binary;
  const { error, stderr } = await asc.main([`kernels/${file}`, '--baseDir', root, '-o', 'kernel.wasm', ...flags], {
    writeFile: (_name, contents) => {
      binary = contents;
    },
  });
  if (error) throw new Error(`kernels/${file}: ${stderr.toString() || error.message}`);
  return Buffer.from(binary).toString('base64');
}

/** Covers all that decides the output: the kernels, this script and the compiler's version. */
async function digestOf(sources) {
  const hash = createHash('sha256');
  const others = ['scripts/build-kernels.js', 'node_modules/assemblyscript/package.json'];
  for (const path of [...sources.map((file) => join('kernels', file)), ...others]) {
    hash.update(path).update(await readFile(join(root, path)));
  }
  return hash.digest('hex');
}

const sources = (await readdir(join(root, 'kernels'), { recursive: true }))
  .filter((file) => file.endsWith('.ts'))
  .sort();
const digest = await digestOf(sources);
await mkdir(join(root, 'src/kernels'), { recursive: true });
for (const file of sources.filter((name) => !/[\\/]/.test(name))) {
  const output = join(root, 'src/kernels', file);
  const heading = `// Generated from kernels/${file}, ${digest}.\n`;
  if ((await readFile(output, 'utf8').catch(() => '')).startsWith(heading)) continue;
  await writeFile(output, `${heading}export const wasmBase64: string = '${await compile(file)}';\n`);
}
