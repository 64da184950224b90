package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/lab/emulator"
)

// These dialects have no inventory, so each port is tested by asking for a circuit on it.
func TestCheckWithoutInventory(t *testing.T) {
	const form = `node: {name: N1, datapath_id: "0000000000000001"}
device: {address: "127.0.0.1:1", dialect: %s, tid: N-1, username: PROV1, password: %q}
state_dir: state
channels: %s
ports:
  - {number: 1, type: line, rx: %s, tx: %s}
  - {number: 101, type: add-drop, rx: %s, tx: %s}
openflow: {listen: ["tcp:127.0.0.1:0"]}
`
	for _, c := range []struct{ dialect, plan, lineRX, lineTX, add, drop, absent string }{
		{"ciena-cpl", "ciena-88", "OPTMON-1-4-17", "OPTMON-1-4-18", "OPTMON-1-12-3", "OPTMON-1-12-4", "OPTMON-2-4-18"},
		{"infinera-flexils", "infinera-96", "1-A-1-L1", "1-A-1-L1", "1-E1-1-T2A", "1-E1-1-T2A", "2-A-1-L1"},
	} {
		t.Run(c.dialect, func(t *testing.T) {
			t.Parallel()
			write := func(lineTX string) string {
				path := filepath.Join(t.TempDir(), "roadmd.yaml")
				must(t, os.WriteFile(path, fmt.Appendf(nil, form, c.dialect, examplePassword, c.plan, c.lineRX, lineTX, c.add, c.drop), 0o600))
				return path
			}
			config := write(c.lineTX)
			address := start(t, program("roadm-lab"), "roadm", "--config", config, "--listen", "127.0.0.1:0").await(`TL1 on (\S+)\n`)
			check := func(status int, config string) string {
				out := run(t, status, "ROADMD_DEVICE_ADDRESS="+address, program("roadmd"), "check", "--config", config)
				return strings.Join(strings.Fields(out), " ")
			}
			wantText(t, check(0, config), "ok list_circuits", "ok list_alarms", "skipped inventory", "ok port 1 ", "ok port 101", "ok agent")
			wantText(t, check(1, write(c.absent)), "failed port 1 ", "ok port 101")
		})
	}
}

func TestInitThroughGateway(t *testing.T) {
	node := func(name, password, slot string) *emulator.ROADM {
		r, err := emulator.New(emulator.Config{
			Name: name, Username: "PROV1", Password: password,
			Ports: []emulator.Port{{Number: 1, Line: true, RX: "LINE-" + slot + "-2-RX", TX: "LINE-" + slot + "-2-TX"}},
		})
		must(t, err)
		return r
	}
	gateway := emulator.Gateway{Node: node("GATE", "another#1", "1"), Behind: []*emulator.ROADM{node("ONS5", examplePassword, "17")}}
	l, served := listen(t), make(chan error)
	go func() { served <- gateway.Serve(t.Context(), l) }()
	t.Cleanup(func() { must(t, <-served) })

	config := filepath.Join(t.TempDir(), "roadmd.yaml")
	initFor := func(status int, tid, password string) string {
		return run(t, status, "ROADMD_DEVICE_PASSWORD="+password, program("roadmd"), "init", "--device", l.Addr().String(),
			"--transport", "tcp", "--username", "PROV1", "--tid", tid, "--output", config)
	}
	// A mistyped TID must not yield the gateway's own ports.
	wantText(t, initFor(1, "ONS6", "another#1"), "login refused", "--tid")
	wantText(t, initFor(0, "ONS5", examplePassword), `Found "ONS5": 1 line ports`)
	wantText(t, run(t, 0, program("roadmd"), "check", "--config", config), `the node is "ONS5"`, "LINE-17-2-RX", "LINE-17-2-TX")
}
