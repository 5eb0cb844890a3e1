// All that the code needs before it is deployed. The event subscriptions need the code, and are in ../events.
import { appNameIn, eventQueue, hostAccountIn, itemsOf, locate } from '../shared.bicep'

param location string = resourceGroup().location

@description('The most instances that one group of functions scales to. An instance runs two tasks at a time.')
@minValue(1)
@maxValue(1000)
param maximumInstances int = 40

@description('Whether one instance is kept ready for orchestrations, and paid for.')
param alwaysReady bool = false

@description('How long a deleted or overwritten blob can be restored, in the accounts that this makes.')
@minValue(1)
@maxValue(365)
param softDeleteDays int = 7

@description('The object id of whoever deploys.')
param deployerId string = ''

@description('Whether whoever deploys may read and write the data containers, as the command line does.')
param deployerUploads bool = true

@description('Where the data containers are, if not in the host\'s account: "new", or an account\'s resource id.')
param dataAccount string = ''

@description('The name of the data account\'s Event Grid system topic, if it has one already.')
param eventTopic string = ''

@description('What pipelines may read, as NAME=ACCOUNT_RESOURCE_ID/CONTAINER[/FOLDER], with commas between.')
param sources string = ''

@secure()
@description('Where the app posts its events.')
param webhook string = ''

@secure()
param webhookSecret string = ''

@description('Closes the app and its storage to the internet: "new", or a virtual network\'s resource id.')
param network string = ''

@description('The addresses of a new network; /24 or wider.')
param networkRange string = '10.20.0.0/24'

@description('The subnet that the app calls out through.')
param appSubnet string = 'fanfold-app'

param endpointSubnet string = 'fanfold-endpoints'

@description('The resource id of the group that holds your privatelink DNS zones. Without it, zones are made.')
param dnsZoneGroup string = ''

@description('Public addresses or ranges that a closed network admits all the same, with commas between.')
param allowedAddresses string = ''

@description('The client id of an app registration. With it, every route but health also wants an Entra ID token.')
param entraClientId string = ''

var appName = appNameIn(resourceGroup().id)
var hostAccount = hostAccountIn(resourceGroup().id)
var hostAccountId = resourceId('Microsoft.Storage/storageAccounts', hostAccount)
var newAccountId = resourceId('Microsoft.Storage/storageAccounts', 'fanfolddata${uniqueString(resourceGroup().id)}')
var dataAccountId = empty(dataAccount) ? hostAccountId : dataAccount == 'new' ? newAccountId : dataAccount
var hasExistingAccount = !contains(['', 'new'], dataAccount)
var data = locate(dataAccountId)
var topicName = empty(eventTopic) ? data.name : eventTopic

var isClosed = !empty(network)
var firewall = { isClosed: isClosed, allowed: itemsOf(allowedAddresses) }
// Event Grid can neither reach a private endpoint nor sign in. The blob trigger watches only the host's account.
var delivery = isClosed || !empty(entraClientId) ? 'queue' : empty(dataAccount) ? 'by-size' : 'function'

var sourceList = map(map(itemsOf(sources), source => split(source, '/')), parts => {
  name: toUpper(trim(replace(parts[0], '=', '')))
  accountId: '/${join(take(skip(parts, 1), 8), '/')}'
  container: parts[9]
  path: join(map(skip(parts, 9), part => uriComponent(part)), '/')
})
var sourceContainers = union([], map(sourceList, source => { accountId: source.accountId, name: source.container }))

func blobUrl(accountId string) string => 'https://${locate(accountId).name}.blob.${environment().suffixes.storage}/'

// User-assigned, so that its roles are in place before the app first starts.
resource identity 'Microsoft.ManagedIdentity/userAssignedIdentities@2023-01-31' = {
  name: appName
  location: location
}
var grantee = { id: identity.id, principalId: identity.properties.principalId }

module hostStorage 'account.bicep' = {
  params: {
    name: hostAccount
    location: location
    softDeleteDays: softDeleteDays
    firewall: firewall
    hierarchical: false
  }
}

module dataStorage 'account.bicep' = if (dataAccount == 'new') {
  params: {
    name: data.name
    location: location
    softDeleteDays: softDeleteDays
    firewall: firewall
    hierarchical: true
  }
}

resource existingAccount 'Microsoft.Storage/storageAccounts@2023-05-01' existing = if (hasExistingAccount) {
  scope: resourceGroup(data.subscription, data.group)
  name: data.name
}

module dataContainers 'data.bicep' = {
  scope: resourceGroup(data.subscription, data.group)
  params: {
    account: data.name
    location: hasExistingAccount ? existingAccount!.location : location
    topicName: topicName
    grantsApp: !empty(dataAccount)
    app: grantee
    uploaderId: deployerUploads ? deployerId : ''
  }
  dependsOn: [hostStorage, dataStorage]
}

var topicId = resourceId(data.subscription, data.group, 'Microsoft.EventGrid/systemTopics', topicName)

module hostAccess 'host-access.bicep' = {
  params: {
    account: hostAccount
    app: grantee
    topic: { id: topicId, principalId: dataContainers.outputs.topicPrincipalId }
    hasEventQueue: delivery == 'queue'
  }
}

module sourceAccess 'source.bicep' = [for container in sourceContainers: {
  scope: resourceGroup(locate(container.accountId).subscription, locate(container.accountId).group)
  params: { account: locate(container.accountId).name, container: container.name, app: grantee }
  dependsOn: [dataContainers]
}]

// On a network of your own, your accounts have their endpoints already, and a second would replace their DNS records.
var otherAccounts = network == 'new' ? [dataAccountId, ...map(sourceList, source => source.accountId)] : []

module closedNetwork 'network.bicep' = if (isClosed) {
  params: {
    name: appName
    location: location
    networkId: networkId
    isNew: network == 'new'
    range: networkRange
    subnets: { app: appSubnet, endpoints: endpointSubnet }
    dnsZoneGroup: dnsZoneGroup
    targets: union(
      map(['blob', 'queue', 'table'], service => { id: hostAccountId, service: service }),
      map(dataAccount == 'new' ? ['blob', 'dfs'] : [], service => { id: dataAccountId, service: service }),
      map(otherAccounts, id => { id: id, service: 'blob' })
    )
  }
  dependsOn: [hostStorage, dataStorage]
}

var networkId = network == 'new' ? resourceId('Microsoft.Network/virtualNetworks', appName) : network

module app 'function-app.bicep' = {
  params: {
    name: appName
    location: location
    hostAccount: hostAccount
    maximumInstances: maximumInstances
    alwaysReady: alwaysReady
    firewall: firewall
    subnetId: isClosed ? '${networkId}/subnets/${appSubnet}' : ''
    entraClientId: entraClientId
    webhook: webhook
    webhookSecret: webhookSecret
    settings: {
      ...(empty(dataAccount) ? {} : { FANFOLD_DATA: blobUrl(dataAccountId) })
      ...toObject(sourceList, source => 'FANFOLD_SOURCE_${source.name}', source => '${blobUrl(source.accountId)}${source.path}')
      ...(delivery == 'queue' ? { FANFOLD_EVENT_QUEUE: eventQueue } : {})
    }
  }
  dependsOn: [identity, hostAccess, closedNetwork]
}

module appEndpoint 'private-endpoint.bicep' = if (isClosed) {
  params: {
    location: location
    subnetId: '${networkId}/subnets/${endpointSubnet}'
    dnsZoneGroup: dnsZoneGroup
    target: { id: resourceId('Microsoft.Web/sites', appName), service: 'sites' }
  }
  dependsOn: [app]
}

output FANFOLD_APP string = appName
output FANFOLD_URL string = app.outputs.url
output FANFOLD_ACCOUNT string = data.name
output FANFOLD_AUDIENCE string = empty(entraClientId) ? '' : 'api://${entraClientId}'
// For ../events.
output FANFOLD_TOPIC_ID string = topicId
output FANFOLD_DELIVERY string = delivery
