import { app as functions, type HttpRequest, type HttpResponseInit, type InvocationContext } from '@azure/functions';
import type { z } from 'zod';
import { type Problem, problem, statusOfKind } from '../src/api/problem.ts';
import { pathParameters, type Route } from '../src/api/route.ts';
import { type RouteName, routes } from '../src/api/routes.ts';
import { BusyError, InputError, traceOf } from '../src/core/errors.ts';
import { parseJson } from '../src/core/json.ts';
import { limits } from '../src/core/limits.ts';
import { formatCount } from '../src/core/text.ts';
import { parseExactJson } from '../src/data/values/json.ts';
import { validate } from '../src/spec/validate.ts';
import type { App } from '../src/steps/app.ts';
import type { Answers } from './answers.ts';
import { appFor, durableClient, logLine } from './app.ts';

type Parsed<R, Part extends string> = R extends Record<Part, infer Schema> ? z.output<Schema> : undefined;

/** A validated request. Of the path's parameters, only those in the route's own path are set. */
export interface Call<N extends RouteName = RouteName> extends z.output<typeof pathParameters> {
  query: Parsed<(typeof routes)[N], 'query'>;
  body: Parsed<(typeof routes)[N], 'body'>;
  request: HttpRequest;
  app(): Promise<App>;
}

export type Answer<Json> = Omit<HttpResponseInit, 'jsonBody'> & { jsonBody: Json };
type Page = Omit<HttpResponseInit, 'jsonBody'> & { jsonBody?: never };

/** What `openapi.json` promises: the route's JSON, or else problem details. Only pages and files have no JSON. */
type Answered<N extends RouteName> = N extends keyof Answers ? Answer<Answers[N]> | Problem : Page;

// A page's address may hold the key, so it must not travel on as a referrer or rest in a cache.
const alwaysSent = {
  'cache-control': 'no-store',
  'referrer-policy': 'no-referrer',
  'x-content-type-options': 'nosniff',
};

async function readBody(request: HttpRequest, { holdsRows }: Route): Promise<unknown> {
  const bytes = new Uint8Array(await request.arrayBuffer());
  if (bytes.length > limits.requestBytes) {
    const sizes = `${formatCount(bytes.length)} bytes; the limit is ${formatCount(limits.requestBytes)}`;
    throw new InputError(`The request holds ${sizes}. Send fewer rows, or score a file.`, 'too-large');
  }
  // The Functions host drops a chunked body, which must not pass for a request that takes every default.
  const { headers } = request;
  if (bytes.length === 0 && (headers.has('transfer-encoding') || Number(headers.get('content-length')) > 0)) {
    throw new InputError(
      "The request's body did not arrive: the Functions host drops one that is sent in chunks. Send it with a " +
        'Content-Length header; in .NET, post a StringContent in place of PostAsJsonAsync.',
    );
  }
  return bytes.length === 0 ? {} : parseJson(bytes, "The request's body", holdsRows && parseExactJson);
}

const someParameters = pathParameters.partial();

async function readCall<N extends RouteName>(
  name: N,
  request: HttpRequest,
  context: InvocationContext,
): Promise<Call<N>> {
  const { query, body }: Route = routes[name];
  const parameters = validate(someParameters, request.params);
  const { code: _key, ...asked } = Object.fromEntries(request.query);
  return {
    ...parameters,
    query: query && validate(query, asked),
    body: body && validate(body, await readBody(request, routes[name])),
    request,
    app: () => appFor(context, { pipeline: parameters.pipeline }),
  } as Call<N>;
}

export function route<N extends RouteName>(name: N, handle: (call: Call<N>) => Promise<Answered<N>>): void {
  const { method, path, anonymous }: Route = routes[name];

  async function answer(request: HttpRequest, context: InvocationContext): Promise<HttpResponseInit> {
    try {
      return await handle(await readCall(name, request, context));
    } catch (error) {
      if (error instanceof InputError) return problem(statusOfKind[error.kind], error.message);
      if (error instanceof BusyError) {
        const refusal = problem(429, error.message);
        return { ...refusal, headers: { ...refusal.headers, 'retry-after': '1' } };
      }
      context.error(logLine({ pipeline: request.params.pipeline, invocation: context.invocationId }, traceOf(error)));
      return problem(500, `The request failed. Try again; the app's log has the cause under ${context.invocationId}.`);
    }
  }

  functions.http(name, {
    methods: [method],
    route: path,
    authLevel: anonymous ? 'anonymous' : 'function',
    extraInputs: [durableClient],
    handler: async (request, context) => {
      const response = await answer(request, context);
      return { ...response, headers: { ...alwaysSent, ...response.headers } };
    },
  });
}

/** Another route's address. Browsers and Logic Apps follow it as it is, so a key given in the query goes along. */
export function linkTo({ url, query }: HttpRequest, path: string): URL {
  const link = new URL(`/api/${path}`, url);
  const key = query.get('code');
  if (key) link.searchParams.set('code', key);
  return link;
}

export function html(page: string | Uint8Array): Page {
  return {
    headers: { 'content-type': 'text/html; charset=utf-8' },
    body: typeof page === 'string' ? page : Buffer.from(page),
  };
}
