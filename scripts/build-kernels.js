// Compiles each kernels/*.ts (AssemblyScript) into a module under src/kernels/ that holds the WebAssembly as text,
// so that learners and models load their kernels without touching the file system.
import { mkdir, readdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import asc from 'assemblyscript/asc';

const root = join(import.meta.dirname, '..');
const flags = ['-O3', '--runtime', 'stub', '--noAssert', '--enable', 'simd', '--importMemory', '--use', 'abort='];

async function compile(file) {
  let binary;
  const { error, stderr } = await asc.main([`kernels/${file}`, '--baseDir', root, '-o', 'kernel.wasm', ...flags], {
    writeFile: (_name, contents) => {
      binary = contents;
    },
  });
  if (error) throw new Error(`kernels/${file}: ${stderr.toString() || error.message}`);
  return Buffer.from(binary).toString('base64');
}

const named = process.argv.slice(2);
const files = named.length > 0 ? named : (await readdir(join(root, 'kernels'))).filter((file) => file.endsWith('.ts'));
await mkdir(join(root, 'src/kernels'), { recursive: true });
for (const file of files) {
  const source = `// Generated from kernels/${file}.\nexport const wasmBase64: string = '${await compile(file)}';\n`;
  await writeFile(join(root, 'src/kernels', file), source);
}
