// Sends each new blob in `incoming` to one of two functions, by its size. Event Grid calls a function before it
// accepts a subscription to it, and the webhook's key is made by the running host, so this comes after the code.

var suffix = uniqueString(resourceGroup().id)
var storageName = 'fanfold${suffix}'
var appName = 'fanfold-${suffix}'

// The blob trigger holds its blob in memory.
var blobTriggerBytes = 16777216

resource storage 'Microsoft.Storage/storageAccounts@2023-05-01' existing = {
  name: storageName
}

resource topic 'Microsoft.EventGrid/systemTopics@2025-02-15' existing = {
  name: storageName
}

resource app 'Microsoft.Web/sites@2024-04-01' existing = {
  name: appName
}

var eventTypes = ['Microsoft.Storage.BlobCreated']
var inIncoming = '/blobServices/default/containers/incoming/blobs/'
var deadLettering = {
  identity: {
    type: 'SystemAssigned'
  }
  deadLetterDestination: {
    endpointType: 'StorageBlob'
    properties: {
      resourceId: storage.id
      blobContainerName: 'dead-letters'
    }
  }
}

resource smallFiles 'Microsoft.EventGrid/systemTopics/eventSubscriptions@2025-02-15' = {
  parent: topic
  name: 'small-files'
  properties: {
    eventDeliverySchema: 'EventGridSchema'
    filter: {
      includedEventTypes: eventTypes
      subjectBeginsWith: inIncoming
      advancedFilters: [
        {
          key: 'data.contentLength'
          operatorType: 'NumberLessThanOrEquals'
          value: blobTriggerBytes
        }
      ]
    }
    destination: {
      endpointType: 'WebHook'
      properties: {
        endpointUrl: 'https://${app.properties.defaultHostName}/runtime/webhooks/blobs?functionName=Host.Functions.onSmallFile&code=${listKeys('${app.id}/host/default', '2024-04-01').systemKeys.blobs_extension}'
        maxEventsPerBatch: 1
      }
    }
    deadLetterWithResourceIdentity: deadLettering
  }
}

resource largeFiles 'Microsoft.EventGrid/systemTopics/eventSubscriptions@2025-02-15' = {
  parent: topic
  name: 'large-files'
  properties: {
    eventDeliverySchema: 'EventGridSchema'
    filter: {
      includedEventTypes: eventTypes
      subjectBeginsWith: inIncoming
      advancedFilters: [
        {
          key: 'data.contentLength'
          operatorType: 'NumberGreaterThan'
          value: blobTriggerBytes
        }
      ]
    }
    destination: {
      endpointType: 'AzureFunction'
      properties: {
        resourceId: '${app.id}/functions/onLargeFile'
        maxEventsPerBatch: 1
      }
    }
    deadLetterWithResourceIdentity: deadLettering
  }
}
