package topology

import (
	"fmt"
	"net/netip"

	"github.com/roadmd/roadmd/internal/yamlfile"
)

// maxClients bounds the flows that one service takes at a switch.
const maxClients = 1000

// A Client is a range of addresses behind the client port of a packet node.
type Client struct {
	Node   string       `yaml:"node"`
	Prefix netip.Prefix `yaml:"prefix"`
}

func (t *Topology) addClients(clients []Client) error {
	if len(clients) > maxClients {
		return yamlfile.Errorf("clients", "there are %d; the limit is %d", len(clients), maxClients)
	}
	for i, c := range clients {
		key := fmt.Sprintf("clients[%d]", i)
		p, ok := t.FindPacketNode(c.Node)
		switch {
		case !ok:
			return yamlfile.Errorf(key, "there is no packet node %q", c.Node)
		case !c.Prefix.Addr().Is4():
			return yamlfile.Errorf(key, "give prefix, an IPv4 prefix like 192.0.2.0/26")
		case c.Prefix != c.Prefix.Masked():
			return yamlfile.Errorf(key, "%v has host bits set; write %v or %v/32", c.Prefix, c.Prefix.Masked(), c.Prefix.Addr())
		}
		for _, other := range t.Clients {
			if other.Prefix.Overlaps(c.Prefix) {
				return yamlfile.Errorf(key, "%v overlaps %v, which is at %s", c.Prefix, other.Prefix, other.Node)
			}
		}
		t.Clients = append(t.Clients, Client{p.Node, c.Prefix})
	}
	return nil
}
