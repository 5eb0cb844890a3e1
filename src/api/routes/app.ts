import type { Route } from '../route.ts';

export const appRoutes = {
  health: {
    method: 'GET',
    path: 'health',
    summary: 'Say that the app is up',
    anonymous: true,
    answers: { 200: 'It is.' },
  },
  openApi: {
    method: 'GET',
    path: 'openapi.json',
    summary: 'Describe this API',
    answers: { 200: 'An OpenAPI 3.1 document.' },
  },
  indexPage: {
    method: 'GET',
    path: 'index',
    summary: 'Show every pipeline',
    html: true,
    answers: { 200: 'The page.' },
  },
  getStorage: {
    method: 'GET',
    path: 'storage',
    summary: "Name the app's storage",
    answers: { 200: "The blob service's URL." },
  },
  checkSources: {
    method: 'GET',
    path: 'sources',
    summary: 'Try to read each source',
    answers: { 200: 'Their names, and for each that cannot be read, why.' },
  },
} as const satisfies Record<string, Route>;
