// Tells the app of new blobs in `incoming` and `labels`. Event Grid calls a function before it accepts a subscription
// to it, and the webhook's key is made by the running host, so this comes after the code.
import { appNameIn, eventQueue, hostAccountIn, locate } from '../shared.bicep'

@description('An output of ../app.')
param topicId string

@description('An output of ../app.')
param delivery 'by-size' | 'function' | 'queue'

var topic = locate(topicId)
var appId = resourceId('Microsoft.Web/sites', appNameIn(resourceGroup().id))
var hostAccountId = resourceId('Microsoft.Storage/storageAccounts', hostAccountIn(resourceGroup().id))

// The blob trigger holds its blob in memory.
var blobTriggerBytes = 16777216

var created = 'Microsoft.Storage.BlobCreated'
var incoming = '/blobServices/default/containers/incoming/blobs/'
var labels = '/blobServices/default/containers/labels/blobs/'

func size(operator string, bytes int) object => { key: 'data.contentLength', operatorType: operator, value: bytes }

var toFunction = {
  destination: {
    endpointType: 'AzureFunction'
    properties: { resourceId: '${appId}/functions/onLargeFile', maxEventsPerBatch: 1 }
  }
}

var toQueue = {
  deliveryWithResourceIdentity: {
    identity: { type: 'SystemAssigned' }
    destination: { endpointType: 'StorageQueue', properties: { resourceId: hostAccountId, queueName: eventQueue } }
  }
}

// Some writers commit an empty blob first. The blob trigger would read whatever it has grown to, so it gets none.
var bySize = [
  {
    name: 'small-files'
    toBlobTriggerOf: appId
    filter: {
      includedEventTypes: [created]
      subjectBeginsWith: incoming
      advancedFilters: [size('NumberGreaterThan', 0), size('NumberLessThanOrEquals', blobTriggerBytes)]
    }
  }
  {
    name: 'large-files'
    route: toFunction
    filter: {
      includedEventTypes: [created]
      subjectBeginsWith: incoming
      advancedFilters: [size('NumberGreaterThan', blobTriggerBytes)]
    }
  }
  {
    name: 'labels'
    route: toFunction
    filter: { includedEventTypes: [created], subjectBeginsWith: labels }
  }
]

// With a hierarchical namespace a file arrives by FlushWithClose, SftpCommit or a rename, whose events give no size to
// go by. The calls that open a file raise events too, before there is content.
var anySize = [
  {
    name: 'fanfold-${delivery}-${uniqueString(resourceGroup().id)}'
    route: delivery == 'queue' ? toQueue : toFunction
    filter: {
      includedEventTypes: [created, 'Microsoft.Storage.BlobRenamed']
      advancedFilters: [
        { key: 'subject', operatorType: 'StringBeginsWith', values: [incoming, labels] }
        { key: 'data.api', operatorType: 'StringNotIn', values: ['CreateFile', 'SftpCreate', 'SftpWrite'] }
      ]
    }
  }
]

module subscriptions 'subscription.bicep' = [for each in delivery == 'by-size' ? bySize : anySize: {
  scope: resourceGroup(topic.subscription, topic.group)
  params: { topic: topic.name, deadLetterAccountId: hostAccountId, subscription: each }
}]
