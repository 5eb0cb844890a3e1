import { describe, expect, test } from 'vitest';
import { settingNames } from '../../src/core/settings.ts';
import { sourceAddress } from '../../src/store/addresses.ts';
import { containers, layout } from '../../src/store/layout.ts';
import { predict, TENANT } from './bicep.ts';
import { read } from './project.ts';

const roleNames = {
  b7e6dc6d: 'Blob Owner',
  ba92f5b4: 'Blob Contributor',
  '2a2b9908': 'Blob Reader',
  '974c5e8b': 'Queue Contributor',
  c6a89b2d: 'Queue Sender',
  '0a9a7e1f': 'Table Contributor',
  '3913510d': 'Metrics Publisher',
};
const theirGroup = '/subscriptions/33333333-3333-3333-3333-333333333333/resourceGroups/lake';
const theirAccount = (name) => `${theirGroup}/providers/Microsoft.Storage/storageAccounts/${name}`;
const theirNetwork = `${theirGroup}/providers/Microsoft.Network/virtualNetworks/hub`;
const sources = `sales=${theirAccount('gold')}/tables/net sales/year=2026, All=${theirAccount('gold')}/tables`;

/** A resource's path under its provider, without the suffix that makes names unique. */
const short = (id) =>
  id
    .replace(/^.*?\/providers\/Microsoft\.\w+\/\w+\//, '')
    .replace(/fanfold(data|-)?[a-z0-9]{13}/, (_, kind) => ({ data: 'data', '-': 'app' })[kind] ?? 'host')
    .replace(/\/(blob|queue)Services\/default\/\w+/, '');

async function deployment(parameters) {
  const predicted = await predict('app', parameters);
  const config = (name) => predicted.ofType('Web/sites/config').find((each) => each.name.endsWith(name))?.properties;
  const grants = predicted.ofType('Authorization/roleAssignments').map(({ id, properties }) => {
    const { principalId, roleDefinitionId } = properties;
    const who = /userAssignedIdentities/.test(principalId) ? 'app' : /topic/i.test(principalId) ? 'topic' : principalId;
    const role = roleNames[/(\w{8})[\w-]{28}$/.exec(roleDefinitionId)[1]];
    return `${who}: ${role} on ${short(id.replace(/\/providers\/Microsoft.Authorization.*/, ''))}`;
  });
  const names = (type) =>
    predicted
      .ofType(type)
      .map(({ id }) => short(id))
      .sort();
  const endpoints = predicted.ofType('Network/privateEndpoints').map(({ properties }) => {
    const { privateLinkServiceId, groupIds } = properties.privateLinkServiceConnections[0].properties;
    return `${short(privateLinkServiceId)} ${groupIds}`;
  });
  return {
    ...predicted,
    names,
    grants: grants.sort(),
    endpoints: endpoints.sort(),
    site: predicted.ofType('Web/sites')[0],
    accounts: predicted.ofType('Storage/storageAccounts').map(({ properties }) => properties),
    settings: config('appsettings'),
    signIn: config('authsettingsV2'),
    zonesUsed: predicted
      .ofType('Network/privateEndpoints/privateDnsZoneGroups')
      .map(({ properties }) => properties.privateDnsZoneConfigs[0].properties.privateDnsZoneId),
  };
}

const onEachContainer = (who, account) => containers.map((name) => `${who}: Blob Contributor on ${account}/${name}`);
const hostGrants = [
  ...['Blob Owner', 'Queue Contributor', 'Table Contributor'].map((role) => `app: ${role} on host`),
  'app: Metrics Publisher on app',
  'topic: Blob Contributor on host',
];

const plain = await deployment({ deployerId: 'me' });
const onLake = await deployment({
  dataAccount: theirAccount('ml'),
  eventTopic: 'defender',
  sources,
  alwaysReady: true,
});
const closed = await deployment({
  dataAccount: 'new',
  sources,
  network: 'new',
  allowedAddresses: '192.0.2.1, 198.51.100.0/24',
});
const corporate = await deployment({
  dataAccount: theirAccount('ml'),
  sources,
  network: theirNetwork,
  dnsZoneGroup: theirGroup,
  entraClientId: 'client',
});

describe('by default', () => {
  test("there is one account, with the code's containers, and no network or sign-in", () => {
    expect(plain.accounts).toHaveLength(1);
    expect(plain.names('Storage/storageAccounts/blobServices/containers')).toEqual(
      [...containers, 'deployments', 'dead-letters'].map((name) => `host/${name}`).sort(),
    );
    expect(plain.resources.filter(({ type }) => /Network|queues/.test(type))).toEqual([]);
    expect(plain.signIn).toBeUndefined();
    expect(plain.outputs.FANFOLD_DELIVERY).toBe('by-size');
  });

  test("the deployer gets the data, and not the app's code or keys", () => {
    expect(plain.grants).toEqual([...hostGrants, ...onEachContainer('me', 'host')].sort());
  });

  test('grants keep the names that the first release gave them, since Azure refuses one grant under two', () => {
    const prefixes = plain.ofType('Authorization/roleAssignments').map(({ name }) => name.slice(0, 8));
    const first = 'fa4ad32f 4d4af6c2 a0f93bab 1d1cbde3 7bd3fe2d 1f5d3b7c b5293f9f 660a6ef7 9074d797 726bbfc1 8ce895d3';
    expect(prefixes).toEqual(expect.arrayContaining(first.split(' ')));
  });

  test('the app finds storage by the settings that the code reads', () => {
    expect(plain.settings[settingNames.blobServiceUri]).toMatch(`https://${plain.outputs.FANFOLD_ACCOUNT}.blob.`);
    expect(plain.settings[settingNames.clientId]).toMatch(/userAssignedIdentities.*clientId/);
    for (const name of ['connectionString', 'data', 'eventQueue'])
      expect(plain.settings).not.toHaveProperty(settingNames[name]);
  });

  test('tasks get both cores and most of the memory, and leave the host its share', () => {
    const { instanceMemoryMB, alwaysReady } = plain.site.properties.functionAppConfig.scaleAndConcurrency;
    const share = plain.settings[settingNames.instanceMemoryMb] / instanceMemoryMB;
    expect(share).toBeGreaterThan(0.5);
    expect(share).toBeLessThan(0.8);
    const { maxConcurrentActivityFunctions } = read('host.json').extensions.durableTask;
    expect(Number(plain.settings[settingNames.workers])).toBe(maxConcurrentActivityFunctions);
    expect(alwaysReady).toEqual([]);
  });

  test('azd finds the app, which runs on a version of Node that the checks run on', () => {
    expect(read('azure.yaml').services).toHaveProperty(plain.site.tags['azd-service-name']);
    const { node } = read('.github/workflows/checks.yml').jobs.checks.strategy.matrix;
    expect(node).toContain(Number(plain.site.properties.functionAppConfig.runtime.version));
  });
});

describe.each(Object.entries({ plain, onLake, closed, corporate }))('in the %s deployment', (_, each) => {
  test('no account takes a shared key or an anonymous reader, and only scratch expires', () => {
    for (const account of each.accounts)
      expect(account).toMatchObject({ allowSharedKeyAccess: false, allowBlobPublicAccess: false });
    const services = each.ofType('Storage/storageAccounts/blobServices');
    expect(services.map(({ properties }) => properties.deleteRetentionPolicy.enabled)).toEqual(
      each.accounts.map(() => true),
    );
    const rules = each
      .ofType('Storage/storageAccounts/managementPolicies')
      .flatMap(({ properties }) => properties.policy.rules);
    const scratch = `${layout.allScratch('p', 'runs').split('/')[0]}/`;
    expect(rules.map(({ definition }) => definition.filters.prefixMatch)).toEqual(each.accounts.map(() => [scratch]));
  });

  test('the app has no setting of ours that the code does not read', () => {
    const ours = Object.keys(each.settings).filter((name) => /^FANFOLD_(?!SOURCE_)/.test(name));
    expect(Object.values(settingNames)).toEqual(expect.arrayContaining(ours));
  });

  test('no resource is declared twice', () => {
    expect(new Set(each.resources.map(({ id }) => id.toLowerCase())).size).toBe(each.resources.length);
  });
});

describe("on a team's own accounts", () => {
  test('only containers, grants and the topic are made there', () => {
    const types = onLake.resources
      .filter(({ id }) => id.startsWith(theirGroup))
      .map(({ type }) => type.split('/').pop());
    expect(new Set(types)).toEqual(new Set(['containers', 'roleAssignments', 'systemTopics']));
    expect(onLake.ofType('EventGrid/systemTopics')).toMatchObject([
      { name: 'defender', properties: { source: theirAccount('ml') } },
    ]);
  });

  test("the app may write its own containers, read the sources' one, and do nothing else", () => {
    expect(onLake.grants).toEqual(
      [...hostGrants, ...onEachContainer('app', 'ml'), 'app: Blob Reader on gold/tables'].sort(),
    );
  });

  test('the settings name the places, in a form that the code reads', () => {
    const storage = 'https://gold.blob.core.windows.net/';
    expect(onLake.settings.FANFOLD_DATA).toBe('https://ml.blob.core.windows.net/');
    expect(sourceAddress(onLake.settings.FANFOLD_SOURCE_SALES)).toMatchObject({
      storage,
      path: 'tables/net sales/year=2026',
    });
    expect(sourceAddress(onLake.settings.FANFOLD_SOURCE_ALL)).toMatchObject({ storage, path: 'tables' });
    expect(onLake.outputs).toMatchObject({ FANFOLD_ACCOUNT: 'ml', FANFOLD_DELIVERY: 'function' });
  });

  test('an instance can be kept ready for orchestrations', () => {
    expect(onLake.site.properties.functionAppConfig.scaleAndConcurrency.alwaysReady).toEqual([
      { name: 'durable', instanceCount: 1 },
    ]);
  });
});

describe('on a new closed network', () => {
  test("a new data account has a hierarchical namespace, and the host's has none", () => {
    expect(closed.accounts.map(({ isHnsEnabled }) => isHnsEnabled)).toEqual([undefined, true]);
  });

  test('only the allowed addresses get in from outside', () => {
    const ipRules = ['192.0.2.1', '198.51.100.0/24'].map((value) => ({ action: 'Allow', value }));
    for (const { networkAcls } of closed.accounts)
      expect(networkAcls).toEqual({ defaultAction: 'Deny', bypass: 'AzureServices', ipRules });
    expect(closed.site.properties.siteConfig).toMatchObject({
      ipSecurityRestrictionsDefaultAction: 'Deny',
      ipSecurityRestrictions: [{ ipAddress: '192.0.2.1/32' }, { ipAddress: '198.51.100.0/24' }],
      scmIpSecurityRestrictionsUseMain: true,
    });
  });

  test('all that the app uses has an endpoint, whose zone is linked to the network', () => {
    expect(closed.endpoints).toEqual([
      'app sites',
      'data blob',
      'data dfs',
      'gold blob',
      'host blob',
      'host queue',
      'host table',
    ]);
    const linked = closed
      .ofType('Network/privateDnsZones/virtualNetworkLinks')
      .map(({ id }) => id.split('/virtualNetworkLinks')[0]);
    expect(new Set(closed.zonesUsed)).toEqual(new Set(linked));
  });

  test('the app calls out through a subnet that is delegated to its plan, apart from the endpoints', () => {
    const [delegated, other] = closed.ofType('Network/virtualNetworks/subnets');
    expect(closed.site.properties.virtualNetworkSubnetId).toBe(delegated.id);
    expect(delegated.properties.delegations[0].properties.serviceName).toBe('Microsoft.App/environments');
    expect(other.properties.addressPrefix).not.toBe(delegated.properties.addressPrefix);
    for (const { properties } of closed.ofType('Network/privateEndpoints')) expect(properties.subnet.id).toBe(other.id);
  });

  test('events come through the queue that the app is told of, to which the topic may send', () => {
    const queue = `host/${closed.settings[settingNames.eventQueue]}`;
    expect(closed.outputs.FANFOLD_DELIVERY).toBe('queue');
    expect(closed.names('Storage/storageAccounts/queueServices/queues')).toEqual([queue]);
    expect(closed.grants).toContain(`topic: Queue Sender on ${queue}`);
  });
});

describe("on a company's network, behind Entra ID", () => {
  test('their network, zones and endpoints are left as they are', () => {
    expect(corporate.resources.filter(({ type }) => /virtualNetworks|privateDnsZones/.test(type))).toEqual([]);
    expect(corporate.endpoints).toEqual(['app sites', 'host blob', 'host queue', 'host table']);
    for (const zone of corporate.zonesUsed)
      expect(zone).toMatch(`${theirGroup}/providers/Microsoft.Network/privateDnsZones/privatelink.`);
  });

  test('the app has no public address', () => {
    expect(corporate.site.properties).toMatchObject({
      publicNetworkAccess: 'Disabled',
      virtualNetworkSubnetId: `${theirNetwork}/subnets/fanfold-app`,
    });
  });

  test("every route but health wants a token of this tenant's, for the audience that the command is given", () => {
    const { globalValidation, identityProviders } = corporate.signIn;
    expect(globalValidation).toEqual({
      requireAuthentication: true,
      unauthenticatedClientAction: 'Return401',
      excludedPaths: ['/api/health'],
    });
    expect(identityProviders.azureActiveDirectory.registration.openIdIssuer).toBe(
      `https://login.microsoftonline.com/${TENANT}/v2.0`,
    );
    expect(identityProviders.azureActiveDirectory.validation.allowedAudiences).toContain(
      corporate.outputs.FANFOLD_AUDIENCE,
    );
  });
});
