// What tsc leaves undone: the pipeline file's JSON Schema for editors, and the command's executable bit.
import { chmod, writeFile } from 'node:fs/promises';
import { pipelineJsonSchema } from '../dist/src/spec/json-schema.js';

await writeFile(
  new URL('../dist/pipeline.schema.json', import.meta.url),
  JSON.stringify(pipelineJsonSchema(), null, 2),
);
await chmod(new URL('../dist/src/cli/main.js', import.meta.url), 0o755);
