import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { limits } from '../../src/core/limits.ts';
import { settingNames } from '../../src/core/settings.ts';
import { containers, layout } from '../../src/store/layout.ts';
import { readTemplate, syntaxErrors } from './bicep.ts';
import { read, root, triggeredBy } from './project.ts';

const project = read('azure.yaml');
const layers = project.infra.layers.map((layer) => ({
  ...layer,
  ...readTemplate(join(root, layer.path, 'main.bicep')),
}));
const [app, events] = layers;
const [site] = app.ofType('Microsoft.Web/sites');
const [{ properties: settings }] = app.ofType('Microsoft.Web/sites/config');
const madeContainers = app
  .ofType('Microsoft.Storage/storageAccounts/blobServices/containers')
  .flatMap(({ each, name }) => each ?? name);

describe.each(layers)('the $name template', ({ path, source, undeclared, parameters }) => {
  test('parses, and would not with a brace missing', () => {
    expect(syntaxErrors(source)).toEqual([]);
    expect(syntaxErrors(source.replace(/^}$/m, ''))).not.toEqual([]);
  });

  test('uses only names that it declares', () => {
    expect(undeclared).toEqual([]);
  });

  test('has each parameter that azd passes', () => {
    expect(parameters).toEqual(expect.arrayContaining(Object.keys(read(path, 'main.parameters.json').parameters)));
  });
});

describe('storage', () => {
  test('has the containers that the code uses', () => {
    expect(madeContainers).toEqual(expect.arrayContaining([...containers]));
  });

  test('takes no shared key and no anonymous reader, and keeps what is deleted', () => {
    const [account] = app.ofType('Microsoft.Storage/storageAccounts');
    const [service] = app.ofType('Microsoft.Storage/storageAccounts/blobServices');
    expect(account.properties).toMatchObject({ allowSharedKeyAccess: false, allowBlobPublicAccess: false });
    expect(service.properties.deleteRetentionPolicy.enabled).toBe(true);
  });

  test('expires scratch and nothing else', () => {
    const [{ properties }] = app.ofType('Microsoft.Storage/storageAccounts/managementPolicies');
    const [scratchContainer] = layout.allScratch('p', 'runs').split('/');
    const prefixes = properties.policy.rules.map(({ definition }) => definition.filters.prefixMatch);
    expect(prefixes).toEqual([[`${scratchContainer}/`]]);
  });

  test("opens to the deployer the data, and not the app's code or keys", () => {
    const grants = app.resources.filter(({ properties }) => properties?.principalId === 'deployerId');
    expect(grants).toMatchObject([{ scope: 'data[index]', each: [...containers] }]);
  });
});

describe('the app', () => {
  test('finds storage by the settings that the code reads', () => {
    expect(settings[settingNames.blobServiceUri]).toBe('storage.properties.primaryEndpoints.blob');
    expect(settings[settingNames.clientId]).toBe('identity.properties.clientId');
    expect(settings).not.toHaveProperty(settingNames.connectionString);
  });

  test('is given no setting of ours that the code does not read', () => {
    const ours = Object.keys(settings).filter((name) => name.startsWith('FANFOLD'));
    expect(Object.values(settingNames)).toEqual(expect.arrayContaining(ours));
  });

  test("lets an instance's activities use most of its memory, and leaves the host its share", () => {
    const { instanceMemoryMB } = site.properties.functionAppConfig.scaleAndConcurrency;
    const atOnce = read('host.json').extensions.durableTask.maxConcurrentActivityFunctions;
    const share = (atOnce * Number(settings[settingNames.memoryMb])) / instanceMemoryMB;
    expect(share).toBeGreaterThan(0.5);
    expect(share).toBeLessThan(0.8);
  });

  test('runs on a version of Node that the checks run on', () => {
    const { node } = read('.github/workflows/checks.yml').jobs.checks.strategy.matrix;
    expect(node).toContain(Number(site.properties.functionAppConfig.runtime.version));
  });
});

describe('events', () => {
  const subscriptions = events.ofType('Microsoft.EventGrid/systemTopics/eventSubscriptions');
  const [small, large] = subscriptions.map(({ properties }) => properties);
  const [blobFunction] = triggeredBy('blobTrigger');
  const sizeIs = (operatorType) => [{ key: 'data.contentLength', operatorType, value: limits.blobTriggerBytes }];

  test('refer to resources that the first layer makes', () => {
    const identify = ({ type, name }) => `${type} ${name}`;
    const existing = events.resources.filter(({ existing }) => existing).map(identify);
    expect(existing).toHaveLength(3);
    expect(app.resources.map(identify)).toEqual(expect.arrayContaining(existing));
    expect(events.variable('suffix')).toBe(app.variable('suffix'));
  });

  test('of small files go to the blob trigger', () => {
    expect(small.filter.advancedFilters).toEqual(sizeIs('NumberLessThanOrEquals'));
    expect(small.destination.properties.endpointUrl).toContain(`=Host.Functions.${blobFunction.name}&`);
    expect(blobFunction.trigger).toMatchObject({ source: 'EventGrid', connection: settingNames.connectionString });
  });

  test('of all other files go to the Event Grid function', () => {
    const [{ name }] = triggeredBy('eventGridTrigger');
    expect(large.filter.advancedFilters).toEqual(sizeIs('NumberGreaterThan'));
    expect(large.destination.properties.resourceId).toBe(`\${app.id}/functions/${name}`);
  });

  test.each(subscriptions)('in $name come from one container, and are dead-lettered to another', ({ properties }) => {
    const [watched] = layout.incoming('p').split('/');
    const { blobContainerName } = properties.deadLetterWithResourceIdentity.deadLetterDestination.properties;
    expect(blobFunction.trigger.path.split('/')[0]).toBe(watched);
    expect(properties.filter.subjectBeginsWith).toBe(`/blobServices/default/containers/${watched}/blobs/`);
    expect(madeContainers.filter((name) => !containers.includes(name))).toContain(blobContainerName);
  });
});

describe('azd up', () => {
  const service = site.tags["'azd-service-name'"];

  test('deploys the code between the two layers', () => {
    const steps = project.workflows.up.map(({ azd }) => azd);
    expect(steps).toEqual([`provision ${app.name}`, `deploy ${service}`, `provision ${events.name}`]);
  });

  test('packages with the script of `npm run package`', () => {
    const { run } = project.services[service].hooks.prepackage;
    expect(read('package.json').scripts.package).toBe(`node ${run}`);
    expect(existsSync(join(root, run))).toBe(true);
  });

  test('is given, by the workflow, each variable that the templates take', () => {
    const taken = JSON.stringify(read(app.path, 'main.parameters.json')).match(/FANFOLD_\w+/g);
    expect(Object.keys(read('.github/workflows/deploy.yml').jobs.deploy.env)).toEqual(expect.arrayContaining(taken));
  });
});
