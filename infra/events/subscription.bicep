import { deadLetterContainer } from '../shared.bicep'

param topic string
param deadLetterAccountId string

@description('It goes along `route`, or else to an app\'s blob trigger, whose key is read here and passed nowhere.')
param subscription { name: string, filter: object, route: object?, toBlobTriggerOf: string? }

var appId = subscription.?toBlobTriggerOf ?? ''

resource events 'Microsoft.EventGrid/systemTopics/eventSubscriptions@2025-02-15' = {
  name: '${topic}/${subscription.name}'
  properties: {
    eventDeliverySchema: 'EventGridSchema'
    filter: subscription.filter
    deliveryWithResourceIdentity: subscription.?route.?deliveryWithResourceIdentity
    destination: empty(appId)
      ? subscription.?route.?destination
      : {
          endpointType: 'WebHook'
          properties: {
            endpointUrl: 'https://${reference(appId, '2024-04-01').defaultHostName}/runtime/webhooks/blobs?functionName=Host.Functions.onSmallFile&code=${listKeys('${appId}/host/default', '2024-04-01').systemKeys.blobs_extension}'
            maxEventsPerBatch: 1
          }
        }
    deadLetterWithResourceIdentity: {
      identity: { type: 'SystemAssigned' }
      deadLetterDestination: {
        endpointType: 'StorageBlob'
        properties: { resourceId: deadLetterAccountId, blobContainerName: deadLetterContainer }
      }
    }
  }
}
