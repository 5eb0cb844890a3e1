import { z } from 'zod';
import { pathParameters, type Route } from './route.ts';
import { routes } from './routes.ts';

type Schema = z.core.JSONSchema.JSONSchema;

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

function operationOf(operationId: string, route: Route): object {
  const content = route.html ? { 'text/html': {} } : { 'application/json': { schema: { type: 'object' } } };
  const answers = Object.entries(route.answers).map(([status, description]) => [status, { description, content }]);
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
  const paths: Record<string, Record<string, object>> = {};
  for (const [name, route] of Object.entries<Route>(routes)) {
    paths[`/${route.path}`] = { ...paths[`/${route.path}`], [route.method.toLowerCase()]: operationOf(name, route) };
  }
  const problem = z.looseObject({ type: z.string(), title: z.string(), status: z.int(), detail: z.string() });
  return {
    openapi: '3.1.0',
    info: { title: 'Fanfold', version: '1' },
    servers: [{ url: '/api' }],
    security: [{ keyInHeader: [] }, { keyInQuery: [] }],
    paths,
    components: {
      securitySchemes: {
        keyInHeader: { type: 'apiKey', in: 'header', name: 'x-functions-key' },
        keyInQuery: { type: 'apiKey', in: 'query', name: 'code' },
      },
      responses: {
        Problem: {
          description: 'RFC 9457 problem details.',
          content: { 'application/problem+json': { schema: requestSchema(problem) } },
        },
      },
    },
  };
}
