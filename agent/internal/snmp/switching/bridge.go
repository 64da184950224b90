package switching

import (
	"cmp"
	"maps"
	"slices"
	"sync"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/agent/internal/snmp/mib"
	"github.com/roadmd/roadmd/portemu"
)

// dot1qVlanStaticEntry and dot1qPvid (RFC 4363).
var (
	vlanEntry  = mib.OID{1, 3, 6, 1, 2, 1, 17, 7, 1, 4, 3, 1}
	pvidColumn = mib.OID{1, 3, 6, 1, 2, 1, 17, 7, 1, 4, 5, 1, 1}
)

// The columns of dot1qVlanStaticEntry.
const (
	vlanName = 1 + iota
	vlanEgress
	vlanForbidden
	vlanUntagged
	vlanStatus
)

const (
	// defaultVLAN always exists, and switches nothing.
	defaultVLAN = 1
	// VLAN vlanBase + c is channel c.
	vlanBase = 100
)

func validVLAN(node *portemu.Node, id uint32) bool {
	return id == defaultVLAN || id > vlanBase && id-vlanBase <= uint32(node.Plan().Len())
}

// A bridge is the node as Q-BRIDGE-MIB shows it.
type bridge struct {
	vlans map[uint32]vlan
	pvids map[uint32]uint32
}

type vlan struct {
	vlanSettings
	// circuits has more than one only if a record was lost: a mark does not say
	// which table made a circuit.
	circuits []*fabric.Circuit
}

func bridgeOf(s *fabric.State, set *settings) bridge {
	b := bridge{map[uint32]vlan{}, set.PVIDs}
	for id, v := range set.VLANs {
		b.vlans[id] = vlan{vlanSettings: v}
	}
	// A circuit that might be the VLAN's counts even beside one that is known to be.
	// Were it hidden, it would take the other's place in mid-teardown, and be cut too.
	for _, c := range s.Circuits() {
		channel := channelOf(s.Node(), c.Slice)
		if c.Owner == owner && c.TwoWay && string(c.Note) != byRow && channel != 0 {
			v := b.vlans[vlanBase+channel]
			v.circuits = append(v.circuits, c)
			b.vlans[vlanBase+channel] = v
		}
	}
	return b
}

// members returns the numbers of v's ports, in order.
func (v vlan) members() (ports []uint32) {
	for _, c := range v.circuits {
		ports = append(ports, c.In, c.Out)
	}
	if ports == nil {
		ports = v.Idle
	}
	return slices.Sorted(slices.Values(ports))
}

func bridgeObjects(node *portemu.Node, view func() bridge) []mib.Object {
	ids := sync.OnceValue(func() (all []mib.OID) {
		for _, id := range slices.Sorted(maps.Keys(view().vlans)) {
			all = append(all, mib.OID{id})
		}
		return all
	})
	column := func(n uint32, value func(vlan) mib.Value) mib.Object {
		return mib.Object{OID: vlanEntry.With(n), Rows: ids, Value: func(i int) (mib.Value, bool) {
			return value(view().vlans[ids()[i][0]]), true
		}}
	}
	list := func(ports []uint32) mib.Value { return mib.Octets([]byte(listOf(node, ports))) }
	bridgePorts := sync.OnceValue(func() (all []mib.OID) {
		for i := range node.Ports() {
			all = append(all, mib.OID{uint32(i + 1)})
		}
		return all
	})
	return []mib.Object{
		column(vlanName, func(v vlan) mib.Value { return mib.Octets(string(v.Name)) }),
		column(vlanEgress, func(v vlan) mib.Value { return list(v.members()) }),
		column(vlanForbidden, func(v vlan) mib.Value { return list(v.Forbidden) }),
		column(vlanUntagged, func(v vlan) mib.Value { return list(common(v.Untagged, v.members())) }),
		column(vlanStatus, func(vlan) mib.Value { return mib.Integer(active) }),
		{OID: pvidColumn, Rows: bridgePorts, Value: func(i int) (mib.Value, bool) {
			return mib.Gauge(cmp.Or(view().pvids[node.Ports()[i].Number], defaultVLAN)), true
		}},
	}
}
