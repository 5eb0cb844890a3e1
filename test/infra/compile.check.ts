import { beforeAll, describe, expect, test } from 'vitest';
import { scratchFolder } from '../support/command.ts';
import { compile, templateOf } from './bicep.ts';
import { read } from './project.ts';

const scratch = scratchFolder();
const compiled = {};
const passedTo = (layer) => read('infra', layer, 'main.parameters.json').parameters;

beforeAll(async () => {
  for (const { name } of read('azure.yaml').infra.layers) compiled[name] = await compile(templateOf(name));
});

describe.each(['app', 'events'])('the %s template', (layer) => {
  test('compiles without a warning', () => {
    expect(compiled[layer].warnings).toBe('');
  });

  test('gets each parameter from azd, with the same default', () => {
    const { location: _, ...parameters } = compiled[layer].template.parameters;
    const declared = Object.entries(parameters).map(([name, { defaultValue = '' }]) => [name, String(defaultValue)]);
    const passed = Object.entries(passedTo(layer)).map(([name, { value }]) => [name, /=(.*)}/.exec(value)?.[1] ?? '']);
    expect(Object.fromEntries(passed)).toEqual(Object.fromEntries(declared));
  });
});

test("the events' parameters are the app's outputs", () => {
  const taken = JSON.stringify(passedTo('events')).match(/FANFOLD_\w+/g);
  expect(Object.keys(compiled.app.template.outputs)).toEqual(expect.arrayContaining(taken));
});

test('the webhook and its secret stay out of the deployment history', () => {
  const { parameters, resources } = compiled.app.template;
  for (const { webhook, webhookSecret } of [parameters, resources.app.properties.template.parameters])
    expect([webhook.type, webhookSecret.type]).toEqual(['securestring', 'securestring']);
});

test('a misspelt property would be a warning', async () => {
  const source = `resource a 'Microsoft.Storage/storageAccounts/blobServices@2023-05-01' = {
    name: 'account/default'
    properties: { deleteRetention: {} }
  }`;
  expect((await compile(scratch.write('misspelt.bicep', source))).warnings).toContain(
    '"deleteRetention" is not allowed',
  );
});
