import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** After a smaller table, garbage is not worth a pause. */
const MANY_CELLS = 12_000_000;

let collector: (() => void) | undefined;

/** V8 lets hundreds of megabytes of dead typed arrays wait for its next collection, which a worker cannot spare. */
export function collectGarbage(cells: number): void {
  if (cells < MANY_CELLS) return;
  if (!collector) {
    setFlagsFromString('--expose-gc');
    collector = runInNewContext('gc') as () => void;
  }
  // The first pass only hands buffers to a background sweep, which the second waits for.
  collector();
  collector();
}
