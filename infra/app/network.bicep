// A closed network's subnets and DNS zones, unless they are given, and the private endpoints of its storage.
import { dnsZoneOf, Target } from '../shared.bicep'

param name string
param location string
param networkId string
param isNew bool
param range string
param subnets { app: string, endpoints: string }
param dnsZoneGroup string
param targets Target[]

resource network 'Microsoft.Network/virtualNetworks@2024-05-01' = if (isNew) {
  name: name
  location: location
  properties: { addressSpace: { addressPrefixes: [range] } }
}

// Apart from the network, so that provisioning again leaves any subnet of yours in it.
resource appSubnet 'Microsoft.Network/virtualNetworks/subnets@2024-05-01' = if (isNew) {
  parent: network
  name: subnets.app
  properties: {
    addressPrefix: cidrSubnet(range, 26, 0)
    delegations: [{ name: 'flex-consumption', properties: { serviceName: 'Microsoft.App/environments' } }]
  }
}

resource endpointSubnet 'Microsoft.Network/virtualNetworks/subnets@2024-05-01' = if (isNew) {
  parent: network
  name: subnets.endpoints
  properties: { addressPrefix: cidrSubnet(range, 26, 1) }
  // A network takes one change at a time.
  dependsOn: [appSubnet]
}

var services = empty(dnsZoneGroup) ? union(['sites'], map(targets, target => target.service)) : []
var zoneNames = map(services, service => dnsZoneOf(service))

resource zones 'Microsoft.Network/privateDnsZones@2024-06-01' = [for zone in zoneNames: {
  name: zone
  location: 'global'
}]

resource links 'Microsoft.Network/privateDnsZones/virtualNetworkLinks@2024-06-01' = [for (_, index) in zoneNames: {
  parent: zones[index]
  name: name
  location: 'global'
  properties: { registrationEnabled: false, virtualNetwork: { id: networkId } }
  dependsOn: [endpointSubnet]
}]

@batchSize(1)
module endpoints 'private-endpoint.bicep' = [for target in targets: {
  params: {
    location: location
    subnetId: '${networkId}/subnets/${subnets.endpoints}'
    dnsZoneGroup: dnsZoneGroup
    target: target
  }
  dependsOn: [endpointSubnet, links]
}]
