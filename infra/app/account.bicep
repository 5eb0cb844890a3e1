// A storage account of Fanfold's own.
import { Firewall } from '../shared.bicep'

param name string
param location string
param softDeleteDays int
param firewall Firewall

@description('Spark\'s abfss:// and Data Factory\'s lake connector need a hierarchical namespace; the host needs none.')
param hierarchical bool

// Event Grid is one of the trusted services, and has no other way to the queue and the dead letters.
var closed = {
  defaultAction: 'Deny'
  bypass: 'AzureServices'
  ipRules: map(firewall.allowed, range => { action: 'Allow', value: replace(range, '/32', '') })
}

resource account 'Microsoft.Storage/storageAccounts@2023-05-01' = {
  name: name
  location: location
  kind: 'StorageV2'
  sku: { name: 'Standard_LRS' }
  properties: {
    allowBlobPublicAccess: false
    allowSharedKeyAccess: false
    defaultToOAuthAuthentication: true
    minimumTlsVersion: 'TLS1_2'
    supportsHttpsTrafficOnly: true
    ...(hierarchical ? { isHnsEnabled: true } : {})
    ...(firewall.isClosed ? { networkAcls: closed } : {})
  }
}

resource blobService 'Microsoft.Storage/storageAccounts/blobServices@2023-05-01' = {
  parent: account
  name: 'default'
  properties: {
    deleteRetentionPolicy: { enabled: true, days: softDeleteDays }
    containerDeleteRetentionPolicy: { enabled: true, days: softDeleteDays }
  }
}

// A job clears its own scratch. This catches the rest.
resource lifecycle 'Microsoft.Storage/storageAccounts/managementPolicies@2023-05-01' = {
  parent: account
  name: 'default'
  properties: {
    policy: {
      rules: [
        {
          name: 'expireScratch'
          enabled: true
          type: 'Lifecycle'
          definition: {
            filters: { blobTypes: ['blockBlob'], prefixMatch: ['work/'] }
            actions: { baseBlob: { delete: { daysAfterModificationGreaterThan: 7 } } }
          }
        }
      ]
    }
  }
}
