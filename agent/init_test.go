package agent_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/optical"
)

// onlyRead fails the test if the device got anything but reads and the commands
// that open and close a login.
func (r *rig) onlyRead() {
	r.t.Helper()
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.commands) == 0 {
		r.t.Error("the device got no command")
	}
	for _, text := range r.commands {
		verb, _, _ := strings.Cut(strings.TrimSpace(text), ":")
		if !strings.HasPrefix(verb, "RTRV-") && !strings.HasPrefix(verb, "ALW-MSG-") && verb != "ACT-USER" && verb != "CANC-USER" {
			r.t.Errorf("the device got %s", text)
		}
	}
}

// discover returns a draft of the device's config, and its file as loaded.
func (r *rig) discover() (*agent.Draft, agent.Config) {
	r.t.Helper()
	device := r.cfg.Device
	device.TID = ""
	draft, err := agent.Discover(r.t.Context(), device)
	r.must(err)
	r.onlyRead()
	draft.Config.StateDir = "state"
	text, err := draft.YAML()
	r.must(err)
	path := filepath.Join(r.t.TempDir(), "roadmd.yaml")
	r.must(os.WriteFile(path, text, 0o600))
	cfg, err := agent.LoadConfig(path)
	r.must(err)
	return draft, cfg
}

func portEntries(d *agent.Draft) (all []string) {
	for _, p := range d.Config.Ports {
		entry := strings.TrimSpace(fmt.Sprintln(p.Number, p.Type, p.RX, p.TX, p.Wavelength))
		if p.Count != nil {
			entry += fmt.Sprintf(" x%d from %d", *p.Count, *p.First)
		}
		all = append(all, entry)
	}
	return all
}

func TestDiscoveredConfigMakesACircuit(t *testing.T) {
	t.Parallel()
	r := newIdleRig(t, func(r *rig) {
		r.hardware.Channels = emulator.Channels40()
		r.cfg.Ports = []agent.PortConfig{
			linePort(17), linePort(2),
			{Number: 3, Type: "line", RX: "LINE-1-2-1-RX", TX: "LINE-1-2-1-TX"},
			{Number: 50, Type: "add-drop", RX: "CHAN-2-4-7-RX", TX: "CHAN-2-3-7-TX"},
			{Number: 51, Type: "add-drop", RX: "CHAN-2-4-9-RX"},
		}
		for n := range uint32(40) {
			r.cfg.Ports = append(r.cfg.Ports, addDropPort(101+n))
		}
	})
	draft, cfg := r.discover()
	same(t, "ports", portEntries(draft), []string{
		"1 line LINE-1-2-2-RX LINE-1-2-2-TX",
		"2 line LINE-1-17-2-RX LINE-1-17-2-TX",
		"107 add-drop CHAN-2-4-7-RX CHAN-2-3-7-TX channel 7",
		"201 add-drop CHAN-2-14-{n}-RX CHAN-2-13-{n}-TX channel {n} x40 from 1",
	})
	same(t, "identity", fmt.Sprint(cfg.Device.TID, " ", cfg.Node.DatapathID, " ", cfg.Channels.Name), "ONS2 00002328eb13c6af cisco-40")
	for _, want := range []string{"slot 2-14 go with outputs in slot 2-13", "channel n of cisco-40", "CHAN-2-4-9-RX", "LINE-1-2-1-RX"} {
		if !strings.Contains(strings.Join(draft.Guesses, "\n"), want) {
			t.Errorf("the guesses lack %q: %q", want, draft.Guesses)
		}
	}

	cfg.OpenFlow.Listen[0].Address, cfg.HTTP.Listen = "tcp:127.0.0.1:0", "127.0.0.1:0"
	r.cfg = cfg
	r.start()
	r.must(r.dial(openflow.V13).Do(addFlow(234, 2034)))
	r.eventually("the circuit is made", func() bool { return len(r.device.Circuits()) == 1 })
	same(t, "the circuit", r.device.Circuits()[0].CrossConnect, r.crossConnect(134, 17, 34))
}

func TestDiscoverAFiberSwitch(t *testing.T) {
	t.Parallel()
	r := newIdleRig(t, func(r *rig) {
		r.cfg.Device.Dialect, r.hardware.Vendor = "glimmerglass", emulator.Glimmerglass
		r.cfg.Channels, r.hardware.Channels, r.cfg.Ports = optical.PlanSpec{}, optical.Plan{}, nil
		for n := uint32(1); n <= 12; n++ {
			r.cfg.Ports = append(r.cfg.Ports, agent.PortConfig{Number: n, Type: "fiber", RX: fmt.Sprint(10000 + n), TX: fmt.Sprint(20000 + n)})
		}
	})
	draft, cfg := r.discover()
	same(t, "ports", portEntries(draft), []string{"1 fiber 1000{n} 2000{n} x9 from 1", "10 fiber 100{n} 200{n} x3 from 10"})
	r.cfg = cfg
	_, results := r.check()
	same(t, "results", results["port 12 rx"]+" "+results["port 12 tx"]+" "+results["agent"], "ok skipped ok")
}

func TestDiscoverSaysWhyItCannot(t *testing.T) {
	t.Parallel()
	for want, tweak := range map[string]func(*rig){
		"cannot list ports": func(r *rig) { r.cfg.Device.Dialect = "infinera-flexils" },
		"login refused":     func(r *rig) { r.cfg.Device.Password = "wrong#1" },
		"RTRV-OCH":          func(r *rig) { r.fault("RTRV-OCH", emulator.Fault{Partial: true}) },
	} {
		r := newIdleRig(t)
		tweak(r)
		if _, err := agent.Discover(t.Context(), r.cfg.Device); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
