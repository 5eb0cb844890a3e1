// The first release, built from this repository's history, for tests of an upgrade from it.
import { execSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { cache } from '../../../scripts/dotnet.js';

const COMMIT = '999a2af';
const checkout = resolve(import.meta.dirname, '../../..');

/** A shallow clone has not. */
export const hasFirstRelease = spawnSync('git', ['cat-file', '-e', COMMIT], { cwd: checkout }).status === 0;

/** Gives its folder. It runs on this checkout's libraries. */
export function buildFirstRelease() {
  const folder = join(cache, `release-${COMMIT}`);
  const [libraries, built] = [join(folder, 'node_modules'), join(folder, 'built')];
  mkdirSync(folder, { recursive: true });
  rmSync(libraries, { force: true });
  symlinkSync(join(checkout, 'node_modules'), libraries);
  if (!existsSync(built)) {
    execSync(`git archive ${COMMIT} | tar -x -C "${folder}"`, { cwd: checkout });
    execSync('npm run build', { cwd: folder });
    writeFileSync(built, '');
  }
  return folder;
}
