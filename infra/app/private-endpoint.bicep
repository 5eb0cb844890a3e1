import { dnsZoneOf, Target } from '../shared.bicep'

param location string
param subnetId string
param target Target

@description('The resource id of the group that holds the DNS zones; by default, this one.')
param dnsZoneGroup string

var zones = '${empty(dnsZoneGroup) ? resourceGroup().id : dnsZoneGroup}/providers/Microsoft.Network/privateDnsZones'

resource endpoint 'Microsoft.Network/privateEndpoints@2024-05-01' = {
  name: '${last(split(target.id, '/'))}-${target.service}'
  location: location
  properties: {
    subnet: { id: subnetId }
    privateLinkServiceConnections: [
      { name: target.service, properties: { privateLinkServiceId: target.id, groupIds: [target.service] } }
    ]
  }

  resource records 'privateDnsZoneGroups' = {
    name: 'default'
    properties: {
      privateDnsZoneConfigs: [
        { name: target.service, properties: { privateDnsZoneId: '${zones}/${dnsZoneOf(target.service)}' } }
      ]
    }
  }
}
