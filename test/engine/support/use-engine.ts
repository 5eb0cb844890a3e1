import { afterAll, beforeAll } from 'vitest';
import { DrivenEngine } from './driver.js';

/** Starts the app on the engine for one test file, with the options of `Engine`. */
export function useEngine(options = {}) {
  const engine = new DrivenEngine(options);
  beforeAll(() => engine.start());
  afterAll(() => engine.stop());
  return engine;
}
