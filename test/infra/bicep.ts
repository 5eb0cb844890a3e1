// The real Bicep compiler, which also evaluates a template offline as Resource Manager would.
import { execFile } from 'node:child_process';
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { buildProject, quietDotnet } from '../../scripts/dotnet.js';
import { scratchFolder } from '../support/command.ts';

const compiler = join(await buildProject(join(import.meta.dirname, 'compiler')), 'bicep');
const scratch = scratchFolder();
const bicep = (...args) =>
  promisify(execFile)(compiler, args, { env: { ...process.env, ...quietDotnet }, maxBuffer: 2 ** 26 });

export const SUBSCRIPTION = '11111111-1111-1111-1111-111111111111';
export const TENANT = '22222222-2222-2222-2222-222222222222';
const infra = resolve(import.meta.dirname, '../../infra');
export const templateOf = (layer) => join(infra, layer, 'main.bicep');

// Offline, Bicep does not know which cloud it is in, so predictions are made from a copy that names the public one.
cpSync(infra, scratch.folder, { recursive: true });
for (const name of readdirSync(infra, { recursive: true }).filter((each) => each.endsWith('.bicep'))) {
  const source = readFileSync(scratch.path(name), 'utf8')
    .replaceAll('environment().suffixes.storage', "'core.windows.net'")
    .replaceAll('environment().authentication.loginEndpoint', "'https://login.microsoftonline.com/'");
  scratch.write(name, source);
}

/** The compiled template, and what the compiler and its linter have to say of it and its modules. */
export async function compile(path) {
  const { stdout, stderr } = await bicep('build', '--no-restore', '--stdout', path);
  return { template: JSON.parse(stdout), warnings: stderr };
}

/** What a layer deploys with these parameters. Values that only Azure knows stay as expressions. */
export async function predict(layer, parameters = {}) {
  const name = crypto.randomUUID();
  const lines = Object.entries(parameters).map(
    ([key, value]) => `param ${key} = ${typeof value === 'string' ? `'${value}'` : value}`,
  );
  const using = `using '${layer}/main.bicep'`;
  const where = {
    'tenant-id': TENANT,
    'subscription-id': SUBSCRIPTION,
    'resource-group': 'ml',
    location: 'westeurope',
  };
  const flags = Object.entries(where).flatMap(([flag, value]) => [`--${flag}`, value]);
  await bicep(
    'snapshot',
    scratch.write(`${name}.bicepparam`, [using, ...lines].join('\n')),
    '--mode',
    'overwrite',
    ...flags,
  );
  const snapshot = JSON.parse(readFileSync(scratch.path(`${name}.snapshot.json`), 'utf8'));
  if (snapshot.diagnostics.length > 0)
    throw new Error(`Not all was evaluated: ${JSON.stringify(snapshot.diagnostics)}`);
  const resources = snapshot.predictedResources;
  const ofType = (type) => resources.filter((resource) => resource.type === `Microsoft.${type}`);
  return { resources, outputs: snapshot.outputs, ofType };
}
