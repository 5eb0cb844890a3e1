// Lets the app read one container of someone else's account.
import { Grantee, roles } from '../shared.bicep'

param account string
param container string
param app Grantee

resource source 'Microsoft.Storage/storageAccounts/blobServices/containers@2023-05-01' existing = {
  name: '${account}/default/${container}'
}

resource appReadsSource 'Microsoft.Authorization/roleAssignments@2022-04-01' = {
  scope: source
  name: guid(source.id, app.id, roles.storageBlobDataReader)
  properties: {
    principalId: app.principalId
    principalType: 'ServicePrincipal'
    roleDefinitionId: subscriptionResourceId('Microsoft.Authorization/roleDefinitions', roles.storageBlobDataReader)
  }
}
