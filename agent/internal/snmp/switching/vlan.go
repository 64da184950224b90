package switching

import (
	"maps"
	"slices"

	"github.com/gosnmp/gosnmp"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/agent/internal/snmp/mib"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/portemu"
)

const maxVLANName = 32

// A vlanEdit is what a SET says of one VLAN.
type vlanEdit struct {
	id                          uint32
	first                       position
	name                        field[[]byte]
	egress, forbidden, untagged field[portList]
	status                      field[int]
}

func (r *request) takeVLAN(at position, column uint32, index mib.OID, v mib.Value) (err error) {
	if len(index) != 1 || !validVLAN(r.node, index[0]) {
		return at.refuse(gosnmp.NoCreation, "VLAN %v is no channel: VLAN %d + c is channel c, and the node has %d",
			[]uint32(index), vlanBase, r.node.Plan().Len())
	}
	i := slices.IndexFunc(r.vlans, func(e *vlanEdit) bool { return e.id == index[0] })
	if i < 0 {
		i, r.vlans = len(r.vlans), append(r.vlans, &vlanEdit{id: index[0], first: at})
	}
	switch e := r.vlans[i]; column {
	case vlanStatus:
		e.status, err = rowStatus(at, v, e.status)
	case vlanName:
		e.name.at = at
		e.name.value, err = octets(at, v, "a VLAN's name", maxVLANName)
	case vlanEgress:
		e.egress, err = takeList(at, v)
	case vlanForbidden:
		e.forbidden, err = takeList(at, v)
	case vlanUntagged:
		e.untagged, err = takeList(at, v)
	}
	return err
}

func takeList(at position, v mib.Value) (field[portList], error) {
	list, err := octets(at, v, "a port list", maxPortList)
	return field[portList]{at, list}, err
}

func (r *request) takePVID(at position, index mib.OID, v mib.Value) error {
	if v.Type != gosnmp.Gauge32 {
		return at.refuse(gosnmp.WrongType, "a PVID is an Unsigned32, not %v", v.Type)
	}
	id := gosnmp.ToBigInt(v.Data).Uint64()
	if id != uint64(uint32(id)) || !validVLAN(r.node, uint32(id)) {
		return at.refuse(gosnmp.WrongValue, "VLAN %d is no channel", id)
	}
	ports := r.node.Ports()
	if len(index) != 1 || index[0] < 1 || index[0] > uint32(len(ports)) {
		return at.refuse(gosnmp.NoCreation, "bridge port %v is not one of 1 to %d", []uint32(index), len(ports))
	}
	r.pvids[ports[index[0]-1].Number] = field[uint32]{at, uint32(id)}
	return nil
}

func (p *plan) editBridge(s *fabric.State, old *settings, r *request) error {
	p.settings = old.clone()
	b := bridgeOf(s, old)
	for _, e := range r.vlans {
		v, exists := b.vlans[e.id]
		if err := e.checkStatus(s.Node(), v, exists); err != nil {
			return err
		}
		if e.status.value == destroy {
			p.destroyVLAN(e, v)
			delete(b.vlans, e.id)
			continue
		}
		if err := p.editVLAN(s, e, v); err != nil {
			return err
		}
		b.vlans[e.id] = v
	}
	for _, port := range slices.Sorted(maps.Keys(r.pvids)) {
		id := r.pvids[port]
		if _, ok := b.vlans[id.value]; !ok {
			return id.at.refuse(gosnmp.InconsistentValue, "VLAN %d does not exist", id.value)
		}
		// A VLAN that only its circuit stands for must now outlast it, as its PVID does.
		if _, kept := p.settings.VLANs[id.value]; !kept {
			p.settings.VLANs[id.value] = vlanSettings{}
		}
		p.settings.PVIDs[port] = id.value
	}
	return nil
}

func (e *vlanEdit) checkStatus(node *portemu.Node, v vlan, exists bool) error {
	egress, _ := e.egress.value.ports(node)
	switch status := e.status.value; {
	case status == destroy && e.id == defaultVLAN:
		return e.status.at.refuse(gosnmp.InconsistentValue, "the default VLAN cannot be destroyed")
	case status == destroy && len(v.circuits) > 1:
		return e.ambiguous(e.status.at)
	case status == active && !exists:
		return e.status.at.refuse(gosnmp.InconsistentValue, "VLAN %d does not exist; use createAndGo", e.id)
	case status == 0 && !exists:
		return e.first.refuse(gosnmp.InconsistentName, "VLAN %d does not exist", e.id)
	// The long create has an empty list, so a late copy of it would cut the circuit.
	case status == createAndGo && e.egress.given() && len(v.members()) > 0 && !slices.Equal(egress, v.members()):
		return e.status.at.refuse(gosnmp.InconsistentValue, "VLAN %d exists, with other members", e.id)
	}
	return nil
}

func (e *vlanEdit) ambiguous(at position) error {
	return at.refuse(gosnmp.InconsistentValue,
		"VLAN %d has several circuits, as after the loss of the state file; remove one by the cross-connect table", e.id)
}

func (p *plan) destroyVLAN(e *vlanEdit, v vlan) {
	for _, c := range v.circuits {
		p.disconnect(e.status.at, c)
	}
	delete(p.settings.VLANs, e.id)
	maps.DeleteFunc(p.settings.PVIDs, func(_, id uint32) bool { return id == e.id })
}

func (p *plan) editVLAN(s *fabric.State, e *vlanEdit, v vlan) error {
	// Lists that switch nothing may name ports that the node lacks, which are dropped.
	ports := func(f field[portList], old []uint32) []uint32 {
		if f.given() {
			old, _ = f.value.ports(s.Node())
		}
		return old
	}
	members := ports(e.egress, v.members())
	next := vlanSettings{
		Name: e.name.or(v.Name), Forbidden: ports(e.forbidden, v.Forbidden), Untagged: ports(e.untagged, v.Untagged),
	}
	if e.id == defaultVLAN || len(members) < 2 {
		next.Idle = members
	}
	if e.egress.given() && e.id != defaultVLAN {
		if err := p.setMembers(s, e, v, members); err != nil {
			return err
		}
	}
	if both := common(members, next.Forbidden); len(both) > 0 {
		return e.egress.atOr(e.forbidden.atOr(e.first)).refuse(gosnmp.InconsistentValue,
			"port %d is both a member of VLAN %d and forbidden", both[0], e.id)
	}
	p.settings.VLANs[e.id] = next
	return nil
}

// setMembers makes the circuit of a channel's VLAN follow its new members.
func (p *plan) setMembers(s *fabric.State, e *vlanEdit, v vlan, members []uint32) error {
	node, at := s.Node(), e.egress.at
	_, unknown := e.egress.value.ports(node)
	switch {
	case e.egress.value.mirrors(listOf(node, v.members())):
		return at.refuse(gosnmp.InconsistentValue,
			"VLAN %d: the list %X looks like its members with the octets reversed; if it is meant, remove before adding", e.id, []byte(e.egress.value))
	case unknown != 0:
		return at.refuse(gosnmp.WrongValue, "VLAN %d: bridge port %d is not one of 1 to %d", e.id, unknown, len(node.Ports()))
	case len(v.circuits) > 1:
		return e.ambiguous(at)
	case len(members) > 2:
		return at.refuse(gosnmp.InconsistentValue, "VLAN %d: a channel joins two ports, not the ports %v", e.id, members)
	}
	if len(v.circuits) == 1 && !slices.Equal(members, v.members()) {
		p.disconnect(at, v.circuits[0])
	}
	if len(members) < 2 {
		return nil
	}
	x := optical.CrossConnect{In: members[0], Out: members[1], Slice: node.Plan().Channel(int(e.id - vlanBase)), TwoWay: true}
	if err := node.Check(x); err != nil {
		return at.refuse(gosnmp.InconsistentValue, "VLAN %d: %v: %w", e.id, x, err)
	}
	return p.connect(s, at, x, byVLAN)
}
