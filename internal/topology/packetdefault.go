package topology

import (
	"net/netip"
	"slices"
)

// SupplyPacketNodes gives a topology that has no packet nodes one, with no switch,
// at each ROADM with an add/drop port to spare. Router ids count from 10.0.0.1 by
// position. A fixed grid gives way to a flexible one.
func (t *Topology) SupplyPacketNodes() error {
	if len(t.PacketNodes) > 0 {
		return nil
	}
	if !t.Flexible {
		t.makeFlexible()
	}
	var nodes []PacketNode
	id := netip.AddrFrom4([4]byte{10})
	for _, n := range t.Nodes {
		id = id.Next()
		if spare := t.spareTransceivers(n); len(spare) > 0 {
			nodes = append(nodes, PacketNode{Node: n.Name, RouterID: id, Transceivers: spare})
		}
	}
	return t.addPacketNodes(nodes)
}

// makeFlexible drops whatever belongs to the plan that it replaces.
func (t *Topology) makeFlexible() {
	t.Flexible, t.Channels = true, defaultSlots
	for _, n := range t.Nodes {
		for i := range n.AddDrop {
			n.AddDrop[i].Wavelength = 0
		}
	}
	for i := range t.Links {
		t.Links[i].Reserved = nil
	}
	for i := range t.Borders {
		t.Borders[i].Reserved = nil
	}
}

func (t *Topology) spareTransceivers(n Node) (spare []Transceiver) {
	for _, port := range n.AddDrop {
		here := func(e PacketEnd) bool { return fold(e.Node) == fold(n.Name) && e.AddDrop == port.Number }
		taken := slices.ContainsFunc(t.PacketLinks, func(l PacketLink) bool { return here(l.A) || here(l.B) })
		if !taken && len(spare) < defaultTransceivers {
			spare = append(spare, Transceiver{AddDrop: port.Number})
		}
	}
	return spare
}
