import type { HttpRequest } from '@azure/functions';

/**
 * Who made a request: a user's sign-in name, or an application's object id. The platform sets these headers, and drops
 * a caller's own, only while its authentication is on. Otherwise anyone could send them, so nobody is named.
 */
export function principalOf({ headers }: Pick<HttpRequest, 'headers'>): string | undefined {
  if (process.env.WEBSITE_AUTH_ENABLED?.toLowerCase() !== 'true') return undefined;
  return headers.get('x-ms-client-principal-name') || headers.get('x-ms-client-principal-id') || undefined;
}
