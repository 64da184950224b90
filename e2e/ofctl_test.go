package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/internal/outside"
	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/optical"
)

// An ofctl is Open vSwitch's ovs-ofctl, aimed at one agent in one version.
type ofctl struct {
	t               *testing.T
	version, target string
}

func (o ofctl) start(command string, args ...string) *process {
	o.t.Helper()
	path := outside.Program(o.t, "ovs-ofctl", "openvswitch-switch")
	return start(o.t, append([]string{path, "-O", o.version, command, o.target}, args...)...)
}

func (o ofctl) run(command string, args ...string) string {
	o.t.Helper()
	return o.start(command, args...).wait(0)
}

// monitor starts "ovs-ofctl monitor". Once flush has returned, the monitor has
// printed all that the agent sent before the call.
func (o ofctl) monitor() (monitor *process, flush func()) {
	o.t.Helper()
	appctl := outside.Program(o.t, "ovs-appctl", "openvswitch-switch")
	socket := filepath.Join(o.t.TempDir(), "ctl")
	monitor = o.start("monitor", "--unixctl="+socket)
	eventually(o.t, "the monitor's control socket", func() bool {
		return monitor.ended() || start(o.t, appctl, "-t", socket, "version").succeeds()
	})
	barriers := 0
	flush = func() {
		o.t.Helper()
		run(o.t, 0, appctl, "-t", socket, "ofctl/barrier")
		barriers++
		monitor.await(fmt.Sprintf(`(?s)(BARRIER_REPLY.*){%d}`, barriers))
	}
	flush()
	return monitor, flush
}

// inEachVersion gives test a fresh device with its own roadmd process.
func inEachVersion(t *testing.T, test func(*testing.T, device, ofctl)) {
	outside.Program(t, "ovs-ofctl", "openvswitch-switch")
	for _, version := range []string{"OpenFlow10", "OpenFlow13"} {
		t.Run(version, func(t *testing.T) {
			d := newDevice(t)
			agent, target := startAgent(t, exampleConfig(t, d.address))
			test(t, d, ofctl{t, version, target})
			wantCount(t, agent.stop(), examplePassword, 0)
		})
	}
}

func TestOfctlShow(t *testing.T) {
	inEachVersion(t, func(t *testing.T, _ device, o ofctl) {
		out := o.run("show")
		wantText(t, out, "dpid:0000000000000002", "101(client-a)", "1001(west-1530.33)", "2028(east-1556.55)")
		wantCount(t, out, "addr:", 2*32+2)
		wantCount(t, out, "LINK_DOWN", 0)
		wantText(t, o.run("dump-desc"), "roadmd", "cisco-ons15454", "ONS2")
	})
}

func TestOfctlFlows(t *testing.T) {
	inEachVersion(t, func(t *testing.T, d device, o ofctl) {
		foreign := optical.CrossConnect{In: 1, Out: 2, Slice: emulator.Channels32().Channel(9)}
		must(t, d.Connect(foreign, "BY-HAND"))

		o.run("add-flow", "in_port=101,actions=output:2028")
		o.run("add-flow", "in_port=101,actions=output:2028")
		o.run("add-flow", "cookie=0x2a,in_port=1005,actions=output:2005")
		d.wantCircuits(t, "1009>2009", "101>2028", "1005>2005")
		if n := d.Count("ENT-OCHNC"); n != 2 {
			t.Errorf("two flows, one of them repeated, took %d ENT-OCHNC", n)
		}
		out := o.run("dump-flows")
		wantText(t, out, "in_port=101 actions=output:2028", "in_port=1005 actions=output:2005", "cookie=0x2a")
		wantCount(t, out, "actions=", 2)

		o.run("mod-flows", "in_port=1005,actions=output:102")
		d.wantCircuits(t, "1009>2009", "101>2028", "1005>102")
		o.run("del-flows", "in_port=101")
		d.wantCircuits(t, "1009>2009", "1005>102")
		o.run("del-flows")
		d.wantCircuits(t, "1009>2009")
		wantCount(t, o.run("dump-flows"), "actions=", 0)
	})
}

func TestOfctlRefusals(t *testing.T) {
	inEachVersion(t, func(t *testing.T, d device, o ofctl) {
		o.run("add-flow", "in_port=101,actions=output:2028")
		for _, c := range []struct{ flow, in10, in13 string }{
			{"in_port=1028,actions=output:2028", "OFPFMFC_OVERLAP", "OFPFMFC_OVERLAP"},
			{"in_port=1001,actions=output:2002", "OFPBAC_BAD_OUT_PORT", "OFPBAC_BAD_OUT_PORT"},
			{"in_port=1028,actions=output:101", "OFPBAC_BAD_OUT_PORT", "OFPBAC_BAD_OUT_PORT"},
			{"in_port=1001,actions=output:2001,output:102", "OFPBAC_TOO_MANY", "OFPBAC_TOO_MANY"},
			{"in_port=7,actions=output:2001", "OFPFMFC_UNSUPPORTED", "OFPBMC_BAD_VALUE"},
			{"in_port=1001,ip,actions=output:2001", "OFPFMFC_UNSUPPORTED", "OFPBMC_BAD_FIELD"},
			{"actions=output:2001", "OFPFMFC_UNSUPPORTED", "OFPBMC_BAD_WILDCARDS"},
			{"in_port=1001,actions=drop", "OFPFMFC_UNSUPPORTED", "OFPBIC_UNSUP_INST"},
			{"in_port=1001,idle_timeout=5,actions=output:2001", "OFPFMFC_BAD_EMERG_TIMEOUT", "OFPFMFC_BAD_TIMEOUT"},
		} {
			want := c.in13
			if o.version == "OpenFlow10" {
				want = c.in10
			}
			wantText(t, o.start("add-flow", c.flow).wait(1), want)
		}
		d.wantCircuits(t, "101>2028")
	})
}

func TestOfctlMonitorSeesACut(t *testing.T) {
	inEachVersion(t, func(t *testing.T, d device, o ofctl) {
		o.run("add-flow", "in_port=101,actions=output:2028")
		monitor, flush := o.monitor()

		d.east.Cut()
		monitor.await(`2028\(east-1556.55\).*\n.*\n.*LINK_DOWN`)
		flush()
		wantCount(t, monitor.output(), "OFPT_PORT_STATUS", 32)
		wantCount(t, o.run("show"), "LINK_DOWN", 32)

		d.east.Repair()
		monitor.await(`(?s)(OFPT_PORT_STATUS.*){64}`)
		flush()
		wantCount(t, monitor.output(), "OFPT_PORT_STATUS", 64)
		wantCount(t, monitor.output(), "(east-", 64)
		wantCount(t, monitor.output(), "LINK_DOWN", 32)
		d.wantCircuits(t, "101>2028")
	})
}

func TestLightOutlastsTheAgent(t *testing.T) {
	d := newDevice(t)
	config := exampleConfig(t, d.address)
	agent, target := startAgent(t, config)
	ofctl{t, "OpenFlow13", target}.run("add-flow", "in_port=101,actions=output:2028")
	agent.stop()
	d.wantCircuits(t, "101>2028")
	wantText(t, run(t, 0, program("roadmd"), "check", "--config", config), "1 own, 0 foreign")

	_, target = startAgent(t, config)
	o := ofctl{t, "OpenFlow13", target}
	wantText(t, o.run("dump-flows"), "in_port=101 actions=output:2028")
	o.run("del-flows", "in_port=101")
	d.wantCircuits(t)
}

// The manual's commands run in order, on the set-up that it describes.
func TestOpenFlowManual(t *testing.T) {
	path := outside.Program(t, "ovs-ofctl", "openvswitch-switch")
	_, target := startAgent(t, exampleConfig(t, startLabROADM(t)))
	manual, err := os.ReadFile("../docs/openflow.md")
	must(t, err)
	var out string
	for line := range strings.Lines(string(manual)) {
		line, _, _ = strings.Cut(line, "#")
		if args, ok := strings.CutPrefix(line, "ovs-ofctl "); ok && !strings.Contains(args, "monitor") {
			out += run(t, 0, append([]string{path}, strings.Fields(strings.ReplaceAll(args, "$ROADM", target))...)...)
		}
	}
	wantText(t, out, "in_port=101 actions=output:2028")
}
