// The function app, with its plan, its logs and its settings.
import { Firewall, roles } from '../shared.bicep'

@description('Also the name of its identity.')
param name string
param location string
param hostAccount string
param maximumInstances int
param alwaysReady bool
param firewall Firewall
param subnetId string
param entraClientId string

@description('App settings that depend on the deployment\'s options.')
param settings object

@secure()
param webhook string

@secure()
param webhookSecret string

resource identity 'Microsoft.ManagedIdentity/userAssignedIdentities@2023-01-31' existing = {
  name: name
}

resource workspace 'Microsoft.OperationalInsights/workspaces@2023-09-01' = {
  name: name
  location: location
  properties: { retentionInDays: 30, sku: { name: 'PerGB2018' } }
}

resource insights 'Microsoft.Insights/components@2020-02-02' = {
  name: name
  location: location
  kind: 'web'
  properties: { Application_Type: 'web', DisableLocalAuth: true, WorkspaceResourceId: workspace.id }
}

resource appWritesLogs 'Microsoft.Authorization/roleAssignments@2022-04-01' = {
  scope: insights
  name: guid(insights.id, identity.id, roles.monitoringMetricsPublisher)
  properties: {
    principalId: identity.properties.principalId
    principalType: 'ServicePrincipal'
    roleDefinitionId: subscriptionResourceId('Microsoft.Authorization/roleDefinitions', roles.monitoringMetricsPublisher)
  }
}

resource plan 'Microsoft.Web/serverfarms@2024-04-01' = {
  name: name
  location: location
  kind: 'functionapp'
  sku: { name: 'FC1', tier: 'FlexConsumption' }
  properties: { reserved: true }
}

func endpoint(account string, service string) string => 'https://${account}.${service}.${environment().suffixes.storage}/'

var admitted = [for (range, index) in firewall.allowed: {
  action: 'Allow'
  priority: 100 + index
  ipAddress: contains(range, '/') ? range : '${range}/32'
}]

var onNetwork = { virtualNetworkSubnetId: subnetId, publicNetworkAccess: empty(firewall.allowed) ? 'Disabled' : 'Enabled' }

// The deployment endpoint follows the same rules as the routes.
var restrictions = {
  ipSecurityRestrictions: admitted
  ipSecurityRestrictionsDefaultAction: 'Deny'
  scmIpSecurityRestrictionsUseMain: true
}

resource app 'Microsoft.Web/sites@2024-04-01' = {
  name: name
  location: location
  kind: 'functionapp,linux'
  tags: { 'azd-service-name': 'fanfold' }
  identity: { type: 'UserAssigned', userAssignedIdentities: { '${identity.id}': {} } }
  properties: {
    serverFarmId: plan.id
    httpsOnly: true
    ...(firewall.isClosed ? onNetwork : {})
    siteConfig: { minTlsVersion: '1.2', ...(firewall.isClosed ? restrictions : {}) }
    functionAppConfig: {
      runtime: { name: 'node', version: '22' }
      scaleAndConcurrency: {
        instanceMemoryMB: 4096
        maximumInstanceCount: maximumInstances
        alwaysReady: alwaysReady ? [{ name: 'durable', instanceCount: 1 }] : []
      }
      deployment: {
        storage: {
          type: 'blobContainer'
          value: '${endpoint(hostAccount, 'blob')}deployments'
          authentication: { type: 'UserAssignedIdentity', userAssignedIdentityResourceId: identity.id }
        }
      }
    }
  }
  dependsOn: [appWritesLogs]
}

resource appSettings 'Microsoft.Web/sites/config@2024-04-01' = {
  parent: app
  name: 'appsettings'
  properties: {
    AzureWebJobsStorage__credential: 'managedidentity'
    AzureWebJobsStorage__clientId: identity.properties.clientId
    AzureWebJobsStorage__blobServiceUri: endpoint(hostAccount, 'blob')
    AzureWebJobsStorage__queueServiceUri: endpoint(hostAccount, 'queue')
    AzureWebJobsStorage__tableServiceUri: endpoint(hostAccount, 'table')
    APPLICATIONINSIGHTS_CONNECTION_STRING: insights.properties.ConnectionString
    APPLICATIONINSIGHTS_AUTHENTICATION_STRING: 'Authorization=AAD;ClientId=${identity.properties.clientId}'
    // The rest of the instance's memory is for the Functions host and its worker.
    FANFOLD_INSTANCE_MEMORY_MB: '3000'
    FANFOLD_WORKERS: '2'
    FANFOLD_WEBHOOK: webhook
    FANFOLD_WEBHOOK_SECRET: webhookSecret
    ...settings
  }
}

resource signIn 'Microsoft.Web/sites/config@2024-04-01' = if (!empty(entraClientId)) {
  parent: app
  name: 'authsettingsV2'
  properties: {
    platform: { enabled: true }
    httpSettings: { requireHttps: true }
    globalValidation: {
      requireAuthentication: true
      unauthenticatedClientAction: 'Return401'
      excludedPaths: ['/api/health']
    }
    identityProviders: {
      azureActiveDirectory: {
        enabled: true
        registration: {
          clientId: entraClientId
          openIdIssuer: '${environment().authentication.loginEndpoint}${tenant().tenantId}/v2.0'
        }
        validation: { allowedAudiences: ['api://${entraClientId}', entraClientId] }
      }
    }
  }
  dependsOn: [appSettings]
}

output url string = 'https://${app.properties.defaultHostName}'
