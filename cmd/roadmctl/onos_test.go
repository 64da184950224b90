package main

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/internal/agentapi"
	"github.com/roadmd/roadmd/internal/cli"
)

func TestONOSNetcfg(t *testing.T) {
	t.Chdir(t.TempDir())
	const ports = "\nports: [{number: 1, type: line}, {number: 2, type: line}, {number: 3, type: add-drop}]"
	for name, text := range map[string]string{
		"a":      "node: {name: A, datapath_id: 0xa}\ndevice: {password_file: elsewhere}" + ports,
		"b":      "node: {datapath_id: 0xb}\ndevice: {tid: B}" + ports,
		"twin":   "node: {name: C, datapath_id: 0xa}",
		"no-id":  "node: {name: D}",
		"roadm1": "node: {name: ROADM1, datapath_id: 0x1}",
	} {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	const pair = `{ "devices": {` +
		` "of:000000000000000a": { "basic": { "driver": "oplk-roadm", "name": "A", "type": "ROADM" } },` +
		` "of:000000000000000b": { "basic": { "driver": "oplk-roadm", "name": "B", "type": "ROADM" } } }, "links": {` +
		` "of:000000000000000a/1-of:000000000000000b/2": { "basic": { "durable": true, "type": "OPTICAL" } },` +
		` "of:000000000000000b/2-of:000000000000000a/1": { "basic": { "durable": true, "type": "OPTICAL" } } } }`
	for _, c := range []struct {
		args   string
		status int
		want   string
	}{
		{"a b --link A:1=B:2", 0, pair},
		{"b a a --link b:2=a:1 --link A:1=B:2 --format json", 0, pair},
		{"a --driver linc-oe", 0, `"driver": "linc-oe"`},
		{"--topology testbed", 0, `"of:0000000000000003/1-of:0000000000000002/2"`},
		{"--topology testbed a --link A:1=ROADM1:3", 0, `"of:0000000000000001/3-of:000000000000000a/1"`},
		{"", 2, "give --topology"},
		{"a --driver=", 2, "--driver is empty"},
		{"absent", 2, "absent"},
		{"no-id", 2, "node D has no datapath id"},
		{"a twin", 2, "clashes with A"},
		{"--topology testbed roadm1", 2, "ROADM1 has no line port 2"},
		{"--topology testbed a --link A:1=ROADM1:101", 2, "no line port 101"},
		{"a b --link A:3=B:1", 2, "A has no line port 3"},
		{"a b --link A:1=C:1", 2, `no node is named "C"`},
		{"a b --link A:1=A:2", 2, "to itself"},
		{"a b --link A:1=B:1 --link A:2=B:1", 2, "B:1 is already linked"},
		{"a b --link A-B", 2, "like ROADM1:2=ROADM2:1"},
	} {
		var out strings.Builder
		root := newRoot()
		root.SetOut(&out)
		root.SetErr(&out)
		status := cli.Run(t.Context(), root, strings.Fields("onos netcfg "+c.args))
		if got := strings.Join(strings.Fields(out.String()), " "); status != c.status || !strings.Contains(got, c.want) {
			t.Errorf("%s: status %d and %s\nwant %d and %s", c.args, status, got, c.status, c.want)
		}
	}
}

func TestNeighboursOfRunningAgents(t *testing.T) {
	const idA, idB = "000000000000000a", "000000000000000b"
	serve := func(name, id string, neighbours ...agentapi.Neighbour) string {
		s := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			_ = json.NewEncoder(w).Encode(agentapi.Status{
				Name: name, DatapathID: id, Device: agentapi.Device{Address: "roadm", Ready: true}, Neighbours: neighbours,
				Ports: []agentapi.Port{{Number: 1, Type: "line"}, {Number: 2, Type: "line"}},
			})
		}))
		t.Cleanup(s.Close)
		return " --agent " + s.URL
	}
	far := func(port uint32, direction, peer string, peerPort uint32) agentapi.Neighbour {
		return agentapi.Neighbour{Port: port, Direction: direction, Peer: peer, PeerPort: peerPort}
	}
	a := serve("A", idA, far(1, "rx", idB, 2), far(1, "tx", idB, 2), far(2, "tx", idB, 1))
	b := serve("B", idB, far(1, "rx", idA, 2), far(2, "rx", idA, 1), far(2, "tx", idA, 1))
	for _, c := range []struct {
		args   string
		status int
		want   string
	}{
		{"neighbours" + a, 0, "1 - - " + idB + ":2 " + idB + ":2 2 - - - " + idB + ":1"},
		{"onos netcfg" + a + b, 0, `"links": { "of:` + idA + "/1-of:" + idB + `/2": { "basic": { "durable": true, "type": "OPTICAL" } }, "of:` + idB + "/2-"},
		{"onos netcfg" + a + b, 0, "Left out: A:2 has no pair of fibers"},
		{"onos netcfg" + a, 0, "Left out: A:1 leads to " + idB},
		{"onos netcfg" + a + serve("B", idB), 0, "Left out: A:1 leads to B:2, which does not say the same"},
		{"onos netcfg" + a + b + " --link A:1=B:1", 1, "A:1 is already linked"},
		{"onos netcfg" + serve("C", "nonsense"), 2, "nonsense"},
	} {
		var out strings.Builder
		root := newRoot()
		root.SetOut(&out)
		root.SetErr(&out)
		status := cli.Run(t.Context(), root, strings.Fields(c.args))
		if got := strings.Join(strings.Fields(out.String()), " "); status != c.status || !strings.Contains(got, c.want) {
			t.Errorf("%s: status %d and %s\nwant %d and %s", c.args, status, got, c.status, c.want)
		}
	}
}
