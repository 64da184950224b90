package topology

import (
	"strings"
	"testing"
	"time"
)

func TestPacketLinks(t *testing.T) {
	const good = `version: 1
links: [{a: West, b: East, km: 1}]
packet_links:
  - a: {switch: "00000000000000a1", client_port: 1, trunk_port: 2, node: west, add_drop: 101}
    b: {switch: "00000000000000b1", client_port: 3, trunk_port: 4, node: East, add_drop: 102}
`
	topo, err := parse("t.yaml", []byte(good))
	want := PacketLink{PacketEnd{0xa1, 1, 2, "West", 101}, PacketEnd{0xb1, 3, 4, "East", 102}, time.Minute}
	if err != nil || len(topo.PacketLinks) != 1 || topo.PacketLinks[0] != want {
		t.Fatalf("got %+v, %v; want %+v", topo, err, want)
	}
	for _, c := range [][3]string{
		{"node: west", "node: north", `packet_links[0].a: there is no node "north"`},
		{"node: west", "node: east", "both ends are at East"},
		{"102", "1", "East has no add/drop port 1"},
		{`switch: "00000000000000b1", `, "", "give switch"},
		{"client_port: 3, ", "", "each need a number"},
		{"trunk_port: 4", "trunk_port: 3", "port 3 of switch 00000000000000b1 is used twice"},
		{"    b:", "    idle_timeout: 500ms\n    b:", "whole number of seconds"},
		{"    b:", "    idle_timeout: 19h\n    b:", "whole number of seconds"},
	} {
		if _, err := parse("t.yaml", []byte(strings.Replace(good, c[0], c[1], 1))); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("with %q: got %v, want %q", c[1], err, c[2])
		}
	}
}
