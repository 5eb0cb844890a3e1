import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

let collector: (() => void) | undefined;

/** V8 lets hundreds of megabytes of dead typed arrays wait for its next collection, and a worker has no such room. */
export function collectGarbage(): void {
  if (!collector) {
    setFlagsFromString('--expose-gc');
    collector = runInNewContext('gc') as () => void;
  }
  // The first pass only hands buffers to a background sweep, which the second waits for.
  collector();
  collector();
}
