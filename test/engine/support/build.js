import { buildHost } from './engine.js';

/** Before any test, so that a missing SDK is said once. */
export async function setup() {
  await buildHost();
}
