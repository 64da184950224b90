package topology

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestPacketNodesAreChecked(t *testing.T) {
	const a, one = "node: a, router_id: 10.0.0.1", "transceivers: [{switch_port: 2, add_drop: 101}]"
	for entry, want := range map[string]string{
		a: "A has 400 Gb/s and 10 transceivers",
		a + ", switch: 7, client_port: 1, port_gbps: 100, " + one: "A has 100 Gb/s and 1 transceivers",
		"node: Z":                                 `no node "Z"`,
		"node: A":                                 "give router_id",
		`node: A, router_id: "::1"`:               "give router_id",
		a + ", port_gbps: -1":                     "port_gbps is -1",
		a + ", transceivers: []":                  "no transceivers",
		a + ", transceivers: [{add_drop: 1}]":     "no add/drop port 1",
		a + ", " + one:                            "need switch",
		a + ", switch: 7, client_port: 1":         "need a number",
		a + ", switch: 7, client_port: 2, " + one: "port 2 of switch",
		a + "}, {node: B, router_id: 10.0.0.1":    "router id 10.0.0.1 is used twice",
	} {
		file := filepath.Join(t.TempDir(), "net.yaml")
		text := "version: 1\ngrid: flexible\nlinks: [{a: A, b: B, km: 1}]\npacket_nodes: [{" + entry + "}]\n"
		if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		topo, err := Load(file)
		got := fmt.Sprint(err)
		if err == nil {
			p := topo.PacketNodes[0]
			got = fmt.Sprintf("%s has %v Gb/s and %d transceivers", p.Node, p.PortGbps, len(p.Transceivers))
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %q, want %q", entry, got, want)
		}
	}
}
