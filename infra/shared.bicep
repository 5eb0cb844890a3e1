// What both layers must agree on.

@export()
var roles = {
  storageBlobDataOwner: 'b7e6dc6d-f1e8-4753-8033-0f276bb0955b'
  storageBlobDataContributor: 'ba92f5b4-2d11-453d-a403-e96b0029c9fe'
  storageBlobDataReader: '2a2b9908-6ea1-4ae2-8e65-a410df84e7d1'
  storageQueueDataContributor: '974c5e8b-45b9-4653-ba55-5f855dd0fb88'
  storageQueueDataMessageSender: 'c6a89b2d-59bc-44d0-9896-0f6e12d7b80a'
  storageTableDataContributor: '0a9a7e1f-b9d0-4cc4-a60d-0319b160aaa3'
  monitoringMetricsPublisher: '3913510d-42f4-4e42-8a64-420c390055eb'
}

@export()
var deadLetterContainer = 'dead-letters'

@export()
var eventQueue = 'dropped-files'

@export()
func appNameIn(groupId string) string => 'fanfold-${uniqueString(groupId)}'

@export()
func hostAccountIn(groupId string) string => 'fanfold${uniqueString(groupId)}'

@export()
@description('The parts of a resource id.')
func locate(id string) { subscription: string, group: string, name: string } => {
  subscription: split(id, '/')[2]
  group: split(id, '/')[4]
  name: split(id, '/')[8]
}

@export()
@description('The items of a list with commas, which is how azd can pass one.')
func itemsOf(list string) string[] => filter(map(split(list, ','), item => trim(item)), item => !empty(item))

@export()
@description('An identity that is given roles. Its resource id names each grant, since that is known beforehand.')
type Grantee = { id: string, principalId: string }

@export()
@description('A closed resource admits from the internet only the addresses and ranges in `allowed`.')
type Firewall = { isClosed: bool, allowed: string[] }

@export()
@description('What a private endpoint leads to.')
type Target = { id: string, service: string }

@export()
func dnsZoneOf(service string) string =>
  service == 'sites' ? 'privatelink.azurewebsites.net' : 'privatelink.${service}.${environment().suffixes.storage}'
