// Fanfold's containers, and the topic of their events. The account may be someone else's, so its settings stay.
import { Grantee, roles } from '../shared.bicep'

param account string
param location string
param topicName string
param app Grantee

@description('False in the host\'s account, all of which the app may use already.')
param grantsApp bool

@description('Someone who may read and write the containers, if anyone.')
param uploaderId string

var names = ['pipelines', 'datasets', 'incoming', 'labels', 'models', 'results', 'work']
var contributor = subscriptionResourceId('Microsoft.Authorization/roleDefinitions', roles.storageBlobDataContributor)

resource storage 'Microsoft.Storage/storageAccounts@2023-05-01' existing = {
  name: account

  resource blobs 'blobServices' existing = {
    name: 'default'

    resource containers 'containers' = [for name in names: { name: name }]
  }
}

// Container by container, because the account also holds other data, or the app's code and keys.
resource appUsesData 'Microsoft.Authorization/roleAssignments@2022-04-01' = [for (name, index) in names: if (grantsApp) {
  scope: storage::blobs::containers[index]
  name: guid(storage.id, name, app.id, roles.storageBlobDataContributor)
  properties: { principalId: app.principalId, principalType: 'ServicePrincipal', roleDefinitionId: contributor }
}]

resource uploaderUsesData 'Microsoft.Authorization/roleAssignments@2022-04-01' = [for (name, index) in names: if (!empty(uploaderId)) {
  scope: storage::blobs::containers[index]
  name: guid(storage.id, name, uploaderId, roles.storageBlobDataContributor)
  properties: { principalId: uploaderId, roleDefinitionId: contributor }
}]

// An account has one topic at most. Under the name of one that exists, this gives it an identity.
resource topic 'Microsoft.EventGrid/systemTopics@2025-02-15' = {
  name: topicName
  location: location
  identity: { type: 'SystemAssigned' }
  properties: { source: storage.id, topicType: 'Microsoft.Storage.StorageAccounts' }
}

output topicPrincipalId string = topic.identity.principalId
