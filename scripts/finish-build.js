// What tsc leaves undone: bundles, the JSON Schemas of the pipeline file and of the answers, and the command's
// executable bit.
import { existsSync } from 'node:fs';
import { chmod, readdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { writeAnswerSchemas } from './answer-schemas.js';
import { bundleLibraries, bundleProgram } from './bundles.js';

const dist = join(import.meta.dirname, '../dist');

// tsc keeps what it once compiled from a source that is gone, and a package would carry that.
for (const name of await readdir(dist, { recursive: true })) {
  const [, source] = /^((?:src|functions)\b.*?)\.(?:d\.ts|js)$/.exec(name) ?? [];
  if (source && !existsSync(join(dist, '..', `${source}.ts`))) await rm(join(dist, name));
}
await bundleLibraries(dist);
await bundleProgram(dist, 'command', 'src/cli/main.ts');
await bundleProgram(dist, 'child', 'src/isolation/child-main.ts');
const { pipelineJsonSchema } = await import('../dist/src/spec/json-schema.js');
await writeFile(join(dist, 'pipeline.schema.json'), JSON.stringify(pipelineJsonSchema(), null, 2));
await writeAnswerSchemas(dist);
await chmod(join(dist, 'src/cli/main.js'), 0o755);
