package e2e

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/portemu"
)

const (
	examplePath     = "../examples/agent/roadmd.yaml"
	examplePassword = "example#1"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func listen(t *testing.T) net.Listener {
	t.Helper()
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { l.Close() })
	return l
}

// A device is the ROADM of the example config, emulated in the test's process.
type device struct {
	*emulator.ROADM
	address string
	east    *emulator.Fiber
}

func newDevice(t *testing.T) device {
	t.Helper()
	cfg := emulator.Config{
		Name: "ONS2", Username: "PROV1", Password: examplePassword, Telnet: true, CommandTime: emulator.NoDelay,
		Ports: []emulator.Port{
			{Number: 1, Line: true, RX: "LINE-1-1-2-RX", TX: "LINE-1-1-2-TX"},
			{Number: 2, Line: true, RX: "LINE-1-17-2-RX", TX: "LINE-1-17-2-TX"},
			{Number: 101, RX: "CHAN-1-14-28-RX", TX: "CHAN-1-13-28-TX", Wavelength: emulator.Channels32().Channel(28).Centre, Reaches: []uint32{2}},
			{Number: 102, RX: "CHAN-1-4-1-RX", TX: "CHAN-1-3-1-TX"},
		},
	}
	roadm, err := emulator.New(cfg)
	must(t, err)
	cfg.Name = "ONS3"
	neighbour, err := emulator.New(cfg)
	must(t, err)
	east, err := emulator.Join(roadm, 2, neighbour, 1)
	must(t, err)

	l, served := listen(t), make(chan error)
	go func() { served <- roadm.Serve(t.Context(), l) }()
	t.Cleanup(func() { must(t, <-served) })
	return device{roadm, l.Addr().String(), east}
}

// wantCircuits checks all of the device's circuits. Each is written like
// "101>2028", for port 101 to channel 28 of line 2.
func (d device) wantCircuits(t *testing.T, want ...string) {
	t.Helper()
	var got []string
	for _, c := range d.Circuits() {
		channel, _ := emulator.Channels32().Find(c.Slice.Centre)
		end := func(port uint32) uint32 {
			if port > 2 {
				return port
			}
			return portemu.ChannelPort(port, channel)
		}
		if c.TwoWay {
			t.Errorf("%v is two-way", c)
		}
		got = append(got, fmt.Sprintf("%d>%d", end(c.In), end(c.Out)))
	}
	if !slices.Equal(got, want) {
		t.Fatalf("the device has the circuits %q, want %q", got, want)
	}
}

// exampleConfig writes the example config for the device at address, with a free
// port for OpenFlow and any further pairs of old and new text.
func exampleConfig(t *testing.T, address string, edits ...string) string {
	t.Helper()
	data, err := os.ReadFile(examplePath)
	must(t, err)
	text := string(data)
	for edit := range slices.Chunk(append(edits, "127.0.0.1:3083", address, "127.0.0.1:6634", "127.0.0.1:0"), 2) {
		if !strings.Contains(text, edit[0]) {
			t.Fatalf("%s has no %q to replace", examplePath, edit[0])
		}
		text = strings.ReplaceAll(text, edit[0], edit[1])
	}
	path := filepath.Join(t.TempDir(), "roadmd.yaml")
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// startAgent starts roadmd, and returns its OpenFlow address once it has logged in.
func startAgent(t *testing.T, config string) (agent *process, target string) {
	t.Helper()
	agent = start(t, program("roadmd"), "--config", config)
	agent.await("logged in to the device")
	return agent, "tcp:" + agent.await(`listening for OpenFlow.*?(127\.0\.0\.1:\d+)`)
}
