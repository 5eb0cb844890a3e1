import { readFileSync } from 'node:fs';
import { z } from 'zod';
import { pathParameters, type Route } from './route.ts';
import { routes } from './routes.ts';

type Schema = z.core.JSONSchema.JSONSchema;

/** By route, and the named types that those refer to. The build derives them from `functions/answers.ts`. */
interface AnswerSchemas {
  answers: Record<string, Schema>;
  components: Record<string, Schema>;
}

const pollingHeaders = {
  Location: { description: 'Where to follow the job.', schema: { type: 'string' } },
  'Retry-After': { description: 'Seconds to wait before asking there.', schema: { type: 'integer' } },
};

/** What a request may hold, rather than what validation makes of it. */
function requestSchema(schema: z.ZodType): Schema {
  const { $schema: _dialect, ...described } = z.toJSONSchema(schema, { io: 'input' });
  return described;
}

function parametersOf({ path, query, idempotencyKey }: Route): object[] {
  const fields = (schema?: z.ZodObject): [string, unknown][] =>
    Object.entries((schema && z.toJSONSchema(schema).properties) ?? {});
  const inPath = fields(pathParameters).filter(([name]) => path.includes(`{${name}}`));
  return [
    ...inPath.map(([name, schema]) => ({ name, in: 'path', required: true, schema })),
    ...fields(query).map(([name, schema]) => ({ name, in: 'query', schema })),
    ...(idempotencyKey ? [{ name: 'Idempotency-Key', in: 'header', schema: { type: 'string' } }] : []),
  ];
}

function contentOf({ html, binary }: Route, schema: Schema): object {
  if (binary) return { 'application/octet-stream': { schema: { type: 'string', format: 'binary' } } };
  return html ? { 'text/html': { schema: { type: 'string' } } } : { 'application/json': { schema } };
}

function operationOf(operationId: string, route: Route, schema: Schema = { type: 'object' }): object {
  const content = contentOf(route, schema);
  const answers = Object.entries(route.answers).map(([status, description]) => [
    status,
    { description, content, headers: status === '202' && route.method !== 'DELETE' ? pollingHeaders : undefined },
  ]);
  return {
    operationId,
    summary: route.summary,
    parameters: parametersOf(route),
    requestBody: route.body && {
      required: !route.body.safeParse({}).success,
      content: { 'application/json': { schema: requestSchema(route.body) } },
    },
    responses: { ...Object.fromEntries(answers), default: { $ref: '#/components/responses/Problem' } },
    security: route.anonymous && [],
  };
}

export function openApiDocument(): object {
  const described: AnswerSchemas = JSON.parse(readFileSync(new URL('answers.json', import.meta.url), 'utf8'));
  const paths: Record<string, Record<string, object>> = {};
  for (const [name, route] of Object.entries<Route>(routes)) {
    const operation = operationOf(name, route, described.answers[name]);
    paths[`/${route.path}`] = { ...paths[`/${route.path}`], [route.method.toLowerCase()]: operation };
  }
  const problem = z.looseObject({ type: z.string(), title: z.string(), status: z.int(), detail: z.string() });
  return {
    openapi: '3.1.0',
    info: { title: 'Fanfold', version: '1' },
    servers: [{ url: '/api' }],
    security: [{ keyInHeader: [] }, { keyInQuery: [] }],
    paths,
    components: {
      schemas: { ...described.components, Problem: requestSchema(problem) },
      securitySchemes: {
        keyInHeader: { type: 'apiKey', in: 'header', name: 'x-functions-key' },
        keyInQuery: { type: 'apiKey', in: 'query', name: 'code' },
      },
      responses: {
        Problem: {
          description: "RFC 9457 problem details. Those of a job that failed hold the job's own fields too.",
          content: { 'application/problem+json': { schema: { $ref: '#/components/schemas/Problem' } } },
        },
      },
    },
  };
}
