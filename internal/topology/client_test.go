package topology

import (
	"net/netip"
	"strings"
	"testing"
)

func TestBadClients(t *testing.T) {
	prefix := netip.MustParsePrefix
	for want, clients := range map[string][]Client{
		`no packet node "Z"`:          {{"Z", prefix("192.0.2.0/24")}},
		"give prefix":                 {{Node: "A"}},
		"an IPv4 prefix":              {{"A", prefix("2001:db8::/32")}},
		"write 192.0.2.0/24":          {{"A", prefix("192.0.2.1/24")}},
		"192.0.2.0/24, which is at A": {{"a", prefix("192.0.2.0/24")}, {"A", prefix("192.0.2.9/32")}},
		"the limit is":                make([]Client, maxClients+1),
	} {
		topo := Topology{PacketNodes: []PacketNode{{Node: "A"}}}
		if err := topo.addClients(clients); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
