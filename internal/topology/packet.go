package topology

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/roadmd/roadmd/internal/dpid"
	"github.com/roadmd/roadmd/internal/yamlfile"
)

const (
	defaultIdleTimeout = time.Minute
	maxIdleTimeout     = math.MaxUint16 * time.Second // what a FLOW_MOD holds
	maxSwitchPort      = 0xffffff00                   // OpenFlow reserves the rest
)

// A PacketLink joins a port of one packet switch to a port of another, over a
// lightpath that exists only while there is traffic.
type PacketLink struct {
	A           PacketEnd     `yaml:"a"`
	B           PacketEnd     `yaml:"b"`
	IdleTimeout time.Duration `yaml:"idle_timeout"`
}

// A PacketEnd is a packet switch with a client on one port, and another port,
// the trunk, plugged into an add/drop port of a node.
type PacketEnd struct {
	Switch     dpid.ID `yaml:"switch"`
	ClientPort uint32  `yaml:"client_port"`
	TrunkPort  uint32  `yaml:"trunk_port"`
	Node       string  `yaml:"node"`
	AddDrop    uint32  `yaml:"add_drop"`
}

// CheckAddDrop returns the index of a node, if it has that add/drop port.
func (t *Topology) CheckAddDrop(node string, port uint32) (int, error) {
	i, ok := t.Find(node)
	if !ok {
		return 0, fmt.Errorf("there is no node %q", node)
	}
	if !slices.ContainsFunc(t.Nodes[i].AddDrop, func(p AddDrop) bool { return p.Number == port }) {
		return 0, fmt.Errorf("%s has no add/drop port %d", t.Nodes[i].Name, port)
	}
	return i, nil
}

func (t *Topology) addPacketLinks(links []PacketLink) error {
	used := map[string]bool{}
	for i, l := range links {
		key := fmt.Sprintf("packet_links[%d]", i)
		if err := t.completePacketEnd(&l.A, used); err != nil {
			return yamlfile.Errorf(key+".a", "%w", err)
		}
		if err := t.completePacketEnd(&l.B, used); err != nil {
			return yamlfile.Errorf(key+".b", "%w", err)
		}
		if l.A.Node == l.B.Node {
			return yamlfile.Errorf(key, "both ends are at %s", l.A.Node)
		}
		l.IdleTimeout = cmp.Or(l.IdleTimeout, defaultIdleTimeout)
		if d := l.IdleTimeout; d < 0 || d > maxIdleTimeout || d%time.Second != 0 {
			return yamlfile.Errorf(key+".idle_timeout", "%v is not a whole number of seconds from 1s to %v", d, maxIdleTimeout)
		}
		t.PacketLinks = append(t.PacketLinks, l)
	}
	return nil
}

// completePacketEnd checks e, spells its node as the node does, and adds its
// ports to used.
func (t *Topology) completePacketEnd(e *PacketEnd, used map[string]bool) error {
	node, err := t.CheckAddDrop(e.Node, e.AddDrop)
	if err != nil {
		return err
	}
	e.Node = t.Nodes[node].Name
	if e.Switch == 0 {
		return fmt.Errorf("give switch, the datapath id of the packet switch at %s", e.Node)
	}
	if min(e.ClientPort, e.TrunkPort) < 1 || max(e.ClientPort, e.TrunkPort) > maxSwitchPort {
		return fmt.Errorf("client_port and trunk_port each need a number from 1 to %d", uint32(maxSwitchPort))
	}
	for _, port := range []string{
		fmt.Sprintf("port %d of switch %v", e.ClientPort, e.Switch),
		fmt.Sprintf("port %d of switch %v", e.TrunkPort, e.Switch),
		fmt.Sprintf("add/drop port %d of %s", e.AddDrop, e.Node),
	} {
		if used[port] {
			return fmt.Errorf("%s is used twice", port)
		}
		used[port] = true
	}
	return nil
}
