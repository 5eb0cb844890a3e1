// Builds the .NET projects that the engine and template checks need, once for each state of their sources.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { cp, mkdir, mkdtemp, readdir, readFile, rename, rm } from 'node:fs/promises';
import { homedir } from 'node:os';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';

const LEAST_SDK = 10;
export const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'fanfold');

export const quietDotnet = {
  DOTNET_CLI_TELEMETRY_OPTOUT: '1',
  DOTNET_CLI_WORKLOAD_UPDATE_NOTIFY_DISABLE: '1',
  DOTNET_GENERATE_ASPNET_CERTIFICATE: 'false',
  DOTNET_NOLOGO: '1',
};

const dotnet = (args, cwd) => promisify(execFile)('dotnet', args, { cwd, env: { ...process.env, ...quietDotnet } });

async function requireSdk() {
  const { stdout } = await dotnet(['--list-sdks']).catch(() => ({ stdout: '' }));
  if (stdout.split('\n').some((line) => Number.parseInt(line, 10) >= LEAST_SDK)) return;
  throw new Error(
    `This needs the .NET SDK ${LEAST_SDK} or later, as "dotnet" on the PATH. Install it from https://dot.net/download.`,
  );
}

async function digestOf(folder) {
  const hash = createHash('sha256');
  for (const name of (await readdir(folder)).sort()) hash.update(name).update(await readFile(join(folder, name)));
  return hash.digest('hex').slice(0, 16);
}

/** Builds the project in `folder`, outside the checkout, and gives the folder of its output. */
export async function buildProject(folder) {
  await requireSdk();
  const output = join(cache, `${basename(folder)}-${await digestOf(folder)}`);
  if (existsSync(output)) return output;
  await mkdir(cache, { recursive: true });
  const work = await mkdtemp(`${output}-`);
  try {
    await cp(folder, work, { recursive: true });
    await dotnet(['build', '-c', 'Release', '-o', 'out', '--disable-build-servers'], work).catch((error) => {
      throw new Error(`Cannot build ${folder}:\n${error.stdout}${error.stderr}`);
    });
    // Another process may have built the same meanwhile.
    await rename(join(work, 'out'), output).catch((error) => {
      if (!existsSync(output)) throw error;
    });
    return output;
  } finally {
    await rm(work, { recursive: true, force: true });
  }
}
