import { STATUS_CODES } from 'node:http';
import type { InputErrorKind } from '../core/errors.ts';

export const statusOfKind: Record<InputErrorKind, number> = {
  invalid: 400,
  'not-found': 404,
  conflict: 409,
  'too-large': 413,
};

export interface Problem {
  status: number;
  headers: Record<string, string>;
  body: string;
}

/** RFC 9457 problem details. */
export function problem(status: number, detail: string, extensions: object = {}): Problem {
  const body = JSON.stringify({ ...extensions, type: 'about:blank', title: STATUS_CODES[status], status, detail });
  return { status, headers: { 'content-type': 'application/problem+json' }, body };
}
