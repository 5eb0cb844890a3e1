// What tsc leaves undone: the JSON Schemas of the pipeline file and of the answers, and the command's executable bit.
import { chmod, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pipelineJsonSchema } from '../dist/src/spec/json-schema.js';
import { writeAnswerSchemas } from './answer-schemas.js';

await writeFile(
  new URL('../dist/pipeline.schema.json', import.meta.url),
  JSON.stringify(pipelineJsonSchema(), null, 2),
);
await writeAnswerSchemas(join(import.meta.dirname, '../dist'));
await chmod(new URL('../dist/src/cli/main.js', import.meta.url), 0o755);
