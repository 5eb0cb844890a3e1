// Moves this process's clock by the milliseconds in a file. The year loads it into every process, Azurite's too.
import { openSync, readSync } from 'node:fs';

const file = openSync(process.env.YEAR_CLOCK_FILE, 'r');
const offset = new Float64Array(1);
const RealDate = Date;

function now() {
  readSync(file, offset, 0, 8, 0);
  return RealDate.now() + offset[0];
}

globalThis.Date = new Proxy(RealDate, {
  construct: (_, given, newTarget) => Reflect.construct(RealDate, given.length > 0 ? given : [now()], newTarget),
  get: (_, name) => (name === 'now' ? now : RealDate[name]),
});
