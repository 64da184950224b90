package main

import (
	"os"
	"strings"
	"testing"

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
