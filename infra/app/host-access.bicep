// What the Functions host and Event Grid keep in the host's account, and their roles there.
import { deadLetterContainer, eventQueue, Grantee, roles } from '../shared.bicep'

param account string
param app Grantee
param topic Grantee
param hasEventQueue bool

resource storage 'Microsoft.Storage/storageAccounts@2023-05-01' existing = {
  name: account

  resource blobs 'blobServices' existing = {
    name: 'default'

    resource containers 'containers' = [for name in ['deployments', deadLetterContainer]: { name: name }]
  }

  resource queues 'queueServices' existing = {
    name: 'default'

    resource events 'queues' = if (hasEventQueue) {
      name: eventQueue
    }
  }
}

// The host keeps its keys and locks in blobs, and Durable Functions its work in queues and tables.
var grants = [
  { to: 'app', role: roles.storageBlobDataOwner }
  { to: 'app', role: roles.storageQueueDataContributor }
  { to: 'app', role: roles.storageTableDataContributor }
  { to: 'topic', role: roles.storageBlobDataContributor }
]
var grantees = { app: app, topic: topic }

resource accountRoles 'Microsoft.Authorization/roleAssignments@2022-04-01' = [for grant in grants: {
  scope: storage
  name: guid(storage.id, grantees[grant.to].id, grant.role)
  properties: {
    principalId: grantees[grant.to].principalId
    principalType: 'ServicePrincipal'
    roleDefinitionId: subscriptionResourceId('Microsoft.Authorization/roleDefinitions', grant.role)
  }
}]

resource topicSendsEvents 'Microsoft.Authorization/roleAssignments@2022-04-01' = if (hasEventQueue) {
  scope: storage::queues::events
  name: guid(storage.id, topic.id, roles.storageQueueDataMessageSender)
  properties: {
    principalId: topic.principalId
    principalType: 'ServicePrincipal'
    roleDefinitionId: subscriptionResourceId('Microsoft.Authorization/roleDefinitions', roles.storageQueueDataMessageSender)
  }
}
