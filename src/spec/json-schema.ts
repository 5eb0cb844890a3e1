import { z } from 'zod';
import { paramSchemas } from './algorithms.ts';
import { specSchema } from './schema.ts';

type Schema = z.core.JSONSchema.BaseSchema;

/** Ties `params` and `grid` to the model's algorithm, which `parseSpec` checks in code. */
function parameterRules(): Schema[] {
  return Object.entries(paramSchemas).map(([algorithm, schema]) => {
    const { properties = {} } = z.toJSONSchema(schema, { io: 'input' });
    const lists = Object.entries(properties).map(([name, items]) => [name, { type: 'array', items }]);
    const params = { type: 'object', properties, additionalProperties: false };
    const grid = { ...params, properties: Object.fromEntries(lists) };
    return {
      anyOf: [{ properties: { algorithm: { not: { const: algorithm } } } }, { properties: { params, grid } }],
    } as Schema;
  });
}

export function pipelineJsonSchema(): Schema {
  const override = ({ jsonSchema }: { jsonSchema: Schema }): void => {
    if (jsonSchema.properties?.algorithm) jsonSchema.allOf = parameterRules();
  };
  return { title: 'Fanfold pipeline', ...z.toJSONSchema(specSchema, { io: 'input', override }) };
}
