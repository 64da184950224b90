package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/internal/cli"
)

func TestSaysWhenPairingWillDoNothing(t *testing.T) {
	const config = `
state_dir: state
device: {address: "127.0.0.1:1", dialect: %s, username: u, password: p}
%s
`
	const fibers = `ports: [{number: 1, type: fiber, rx: "10001", tx: "20001"}]`
	const lines = "channels: cisco-32\nports: [{number: 1, type: line, rx: LINE-1-2-RX, tx: LINE-1-2-TX}]"
	// Stopped from the start, a command says what it knows and dials nothing.
	stopped, stop := context.WithCancel(t.Context())
	stop()
	// Glimmerglass announces no changes.
	twoWay := filepath.Join(t.TempDir(), "two-way.yaml")
	err := os.WriteFile(twoWay, []byte(`{format: 1, name: two-way, extends: glimmerglass, operations: {
  connect_two_way: {command: "ENT-CRS-FIBER:{tid}:{from}&{back_from},{to}&{back_to}:{ctag};", evidence: assumed}}}`), 0o600)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		dialect, ports, pair string
		warns                bool
	}{
		{"glimmerglass", fibers, "true", true},
		{twoWay, fibers, "true", true},
		{"glimmerglass", fibers, "false", false},
		{"cisco-ons15454", lines, "true", false},
	} {
		path := filepath.Join(t.TempDir(), "roadmd.yaml")
		if err := os.WriteFile(path, fmt.Appendf(nil, config, c.dialect, c.ports), 0o600); err != nil {
			t.Fatal(err)
		}
		t.Setenv("ROADMD_OPENFLOW_PAIR_FLOWS", c.pair)
		for command, status := range map[string]int{"check --offline": 0, "check": 1, "": 0} {
			var out bytes.Buffer
			root := rootCommand()
			root.SetOut(&out)
			root.SetErr(&out)
			got := cli.Run(stopped, root, append(strings.Fields(command), "--config", path))
			if got != status || strings.Contains(out.String(), "pair_flows will do nothing") != c.warns {
				t.Errorf("roadmd %s, with %s and pair_flows %s: status %d:\n%s", command, c.dialect, c.pair, got, &out)
			}
		}
	}
}

func TestWarnsOfAMisspeltVariable(t *testing.T) {
	t.Setenv("ROADMD_READONLY", "true")
	for args, status := range map[string]int{"check --offline -c ../../examples/agent/roadmd.yaml": 0, "-c absent.yaml": 2} {
		var out bytes.Buffer
		root := rootCommand()
		root.SetOut(io.Discard)
		root.SetErr(&out)
		if got := cli.Run(t.Context(), root, strings.Fields(args)); got != status || !strings.Contains(out.String(), "did you mean ROADMD_READ_ONLY?") {
			t.Errorf("roadmd %s: status %d:\n%s", args, got, &out)
		}
	}
}
