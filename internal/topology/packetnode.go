package topology

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/roadmd/roadmd/internal/dpid"
	"github.com/roadmd/roadmd/internal/yamlfile"
)

const (
	defaultPortGbps     = 400
	maxPortGbps         = 100_000
	defaultTransceivers = 10
)

// A PacketNode is an MPLS switch joined to a ROADM by a sliceable transponder. It
// goes by the name of its ROADM.
type PacketNode struct {
	Node     string     `yaml:"node"`
	RouterID netip.Addr `yaml:"router_id"`
	// PortGbps is what all its transceivers together may carry.
	PortGbps     float64       `yaml:"port_gbps"`
	Transceivers []Transceiver `yaml:"transceivers"`

	// Switch is 0, as are its ports, if the node has no switch to program.
	Switch     dpid.ID `yaml:"switch"`
	ClientPort uint32  `yaml:"client_port"`
}

// A Transceiver joins a port of the switch to an add/drop port of the ROADM.
type Transceiver struct {
	SwitchPort uint32 `yaml:"switch_port"`
	AddDrop    uint32 `yaml:"add_drop"`
}

// FindPacketNode returns the packet node with this name or router id.
func (t *Topology) FindPacketNode(name string) (PacketNode, bool) {
	for _, p := range t.PacketNodes {
		if fold(p.Node) == fold(name) || p.RouterID.String() == name {
			return p, true
		}
	}
	return PacketNode{}, false
}

func (t *Topology) addPacketNodes(nodes []PacketNode) error {
	if len(nodes) > 0 && !t.Flexible {
		return yamlfile.Errorf("packet_nodes", "sliceable transponders need grid: flexible")
	}
	used := map[string]bool{}
	for _, l := range t.PacketLinks {
		for _, e := range []PacketEnd{l.A, l.B} {
			used[fmt.Sprint("switch ", e.Switch)], used[addDropName(e.Node, e.AddDrop)] = true, true
		}
	}
	for i, p := range nodes {
		key := fmt.Sprintf("packet_nodes[%d]", i)
		if err := t.completePacketNode(&p); err != nil {
			return yamlfile.Errorf(key, "%w", err)
		}
		for _, claim := range p.claims() {
			if used[claim] {
				return yamlfile.Errorf(key, "%s is used twice", claim)
			}
			used[claim] = true
		}
		t.PacketNodes = append(t.PacketNodes, p)
	}
	return nil
}

func (t *Topology) completePacketNode(p *PacketNode) error {
	i, ok := t.Find(p.Node)
	if !ok {
		return fmt.Errorf("there is no node %q", p.Node)
	}
	roadm := t.Nodes[i]
	p.Node, p.PortGbps = roadm.Name, cmp.Or(p.PortGbps, defaultPortGbps)
	if p.Transceivers == nil {
		for _, a := range roadm.AddDrop[:min(defaultTransceivers, len(roadm.AddDrop))] {
			p.Transceivers = append(p.Transceivers, Transceiver{AddDrop: a.Number})
		}
	}
	switch {
	case !p.RouterID.Is4() || p.RouterID.IsUnspecified():
		return errors.New("give router_id, an IPv4 address like 10.0.0.1")
	case !(p.PortGbps > 0 && p.PortGbps <= maxPortGbps):
		return fmt.Errorf("port_gbps is %v; give a rate above 0 and up to %d", p.PortGbps, maxPortGbps)
	case len(p.Transceivers) == 0:
		return fmt.Errorf("%s has no transceivers", p.Node)
	}
	for _, x := range p.Transceivers {
		if _, err := t.CheckAddDrop(p.Node, x.AddDrop); err != nil {
			return err
		}
	}
	switch ports := p.switchPorts(); {
	case p.Switch == 0 && slices.Max(ports) > 0:
		return errors.New("client_port and switch_port need switch, the datapath id of the packet switch")
	case p.Switch != 0 && (slices.Min(ports) < 1 || slices.Max(ports) > maxSwitchPort):
		return fmt.Errorf("with a switch, client_port and the switch_port of each transceiver need a number from 1 to %d", uint32(maxSwitchPort))
	}
	return nil
}

func (p PacketNode) switchPorts() []uint32 {
	ports := []uint32{p.ClientPort}
	for _, x := range p.Transceivers {
		ports = append(ports, x.SwitchPort)
	}
	return ports
}

// claims names all that p can share with no other.
func (p PacketNode) claims() []string {
	claims := []string{"node " + p.Node, fmt.Sprint("router id ", p.RouterID)}
	for _, x := range p.Transceivers {
		claims = append(claims, addDropName(p.Node, x.AddDrop))
	}
	if p.Switch != 0 {
		claims = append(claims, fmt.Sprint("switch ", p.Switch))
		for _, port := range p.switchPorts() {
			claims = append(claims, fmt.Sprintf("port %d of switch %v", port, p.Switch))
		}
	}
	return claims
}

func addDropName(node string, port uint32) string {
	return fmt.Sprintf("add/drop port %d of %s", port, node)
}
