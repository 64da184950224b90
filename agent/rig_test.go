package agent_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"go.uber.org/goleak"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/oftest"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/optical"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// A rig is an agent and its emulated device, on real sockets. Unless tweaked it
// has plan cisco-32, the lines 1 to 3, add/drop port 101 that passes channel 28
// to line 2 alone, and the add/drop ports 102 to 104 that have no limits.
type rig struct {
	t *testing.T
	// A tweak edits these. The device gets its ports and channels from cfg.
	cfg      agent.Config
	hardware emulator.Config

	device *emulator.ROADM
	agent  *agent.Agent
	logs   *observer.ObservedLogs
	log    *zap.Logger
	// stop ends the agent and stopDevice its device's TL1 service. Both wait.
	stop, stopDevice func()

	mu       sync.Mutex
	commands []string
}

// newRig returns a rig whose agent is ready.
func newRig(t *testing.T, tweaks ...func(*rig)) *rig {
	t.Helper()
	r := newIdleRig(t, tweaks...)
	r.start()
	return r
}

// newIdleRig serves the device, and leaves the agent to be started.
func newIdleRig(t *testing.T, tweaks ...func(*rig)) *rig {
	t.Helper()
	core, logs := observer.New(zap.DebugLevel)
	r := &rig{t: t, cfg: rigConfig(), logs: logs, log: zap.New(core)}
	d := r.cfg.Device
	r.hardware = emulator.Config{
		Name: d.TID, Username: d.Username, Password: d.Password,
		Channels: emulator.Channels32(), CommandTime: emulator.NoDelay, Telnet: true, Trace: r.trace,
	}
	for _, tweak := range tweaks {
		tweak(r)
	}
	t.Cleanup(r.explainFailure)
	r.buildDevice()
	r.serveDevice()
	return r
}

func rigConfig() agent.Config {
	fixed := addDropPort(101)
	fixed.Name, fixed.Wavelength, fixed.Reaches = "client-a", "1556.55", []uint32{2}
	return agent.Config{
		Node: agent.NodeConfig{Name: "Tucson", DatapathID: 2},
		Device: agent.DeviceConfig{
			Address: "127.0.0.1:0", Dialect: "cisco-ons15454", TID: "ONS2", Username: "PROV1", Password: "example#1",
			// A test that relies on polls asks for them.
			AlarmPoll: time.Hour, Reconcile: time.Hour, PowerPoll: new(time.Duration),
		},
		Channels: optical.PlanSpec{Name: "cisco-32"},
		Ports: []agent.PortConfig{
			linePort(1), linePort(2), linePort(3), fixed, addDropPort(102), addDropPort(103), addDropPort(104),
		},
		OpenFlow: agent.OpenFlowConfig{Listen: []agent.Endpoint{{Address: "tcp:127.0.0.1:0"}}},
	}
}

func linePort(n uint32) agent.PortConfig {
	aid := fmt.Sprintf("LINE-1-%d-2", n)
	return agent.PortConfig{Number: n, Name: fmt.Sprint("side", n), Type: "line", RX: aid + "-RX", TX: aid + "-TX"}
}

func addDropPort(n uint32) agent.PortConfig {
	return agent.PortConfig{
		Number: n, Type: "add-drop", RX: fmt.Sprintf("CHAN-2-14-%d-RX", n-100), TX: fmt.Sprintf("CHAN-2-13-%d-TX", n-100),
	}
}

// fastPolls is a tweak.
func fastPolls(r *rig) { r.cfg.Device.AlarmPoll = 10 * time.Millisecond }

func (r *rig) buildDevice() {
	r.t.Helper()
	var err error
	if r.cfg.Channels != (optical.PlanSpec{}) {
		r.hardware.Channels, err = r.cfg.Channels.Resolve(func(string) (optical.Plan, error) { return r.hardware.Channels, nil })
		r.must(err)
	}
	for _, p := range r.cfg.Ports {
		port := emulator.Port{Number: p.Number, Line: p.Type == "line", RX: p.RX, TX: p.TX, Reaches: p.Reaches}
		if p.Wavelength != "" {
			r.must(port.Wavelength.UnmarshalText([]byte(p.Wavelength)))
		}
		r.hardware.Ports = append(r.hardware.Ports, port)
	}
	r.device, err = emulator.New(r.hardware)
	r.must(err)
}

// serveDevice serves TL1, after the first time at the same address.
func (r *rig) serveDevice() {
	r.t.Helper()
	l, err := net.Listen("tcp", r.cfg.Device.Address)
	r.must(err)
	r.cfg.Device.Address = l.Addr().String()
	r.stopDevice = r.run(func(ctx context.Context) error { return r.device.Serve(ctx, l) })
}

// launch runs a new agent from r.cfg, and does not wait for it.
func (r *rig) launch() {
	r.t.Helper()
	var err error
	r.agent, err = agent.New(r.cfg, r.log)
	r.must(err)
	r.stop = r.run(r.agent.Run)
}

// start runs a new agent from r.cfg, and waits until it is ready.
func (r *rig) start() {
	r.t.Helper()
	r.launch()
	r.eventually("the agent is ready", func() bool { return r.agent.Ready() == nil })
}

func (r *rig) restart() {
	r.t.Helper()
	r.stop()
	r.start()
}

// run runs part until stop is called or the test ends.
func (r *rig) run(part func(context.Context) error) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- part(ctx) }()
	stop = sync.OnceFunc(func() {
		cancel()
		if err := <-done; err != nil {
			r.t.Errorf("stopping: %v", err)
		}
	})
	r.t.Cleanup(stop)
	return stop
}

// dial connects a controller to the agent's first listener.
func (r *rig) dial(v openflow.Version) *oftest.Conn {
	r.t.Helper()
	return oftest.Dial(r.t, r.agent.OpenFlowAddrs()[0].String(), v)
}

// inBothVersions runs test in OpenFlow 1.0 and in 1.3.
func inBothVersions(t *testing.T, test func(*testing.T, openflow.Version)) {
	t.Parallel()
	for _, v := range []openflow.Version{openflow.V10, openflow.V13} {
		t.Run(v.String(), func(t *testing.T) {
			t.Parallel()
			test(t, v)
		})
	}
}

// withController is inBothVersions with a ready rig and a controller on it.
func withController(t *testing.T, test func(*testing.T, *rig, *oftest.Conn), tweaks ...func(*rig)) {
	inBothVersions(t, func(t *testing.T, v openflow.Version) {
		r := newRig(t, tweaks...)
		test(t, r, r.dial(v))
	})
}

func (r *rig) trace(received bool, text string) {
	if received {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.commands = append(r.commands, text)
	}
}

// changes returns the commands that the device was sent to make or remove
// cross-connects since the last call, with each CTAG left out.
func (r *rig) changes() (sent []string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, text := range r.commands {
		if blocks := strings.Split(strings.TrimSuffix(text, ";"), ":"); blocks[0] == "ENT-OCHNC" || blocks[0] == "DLT-OCHNC" {
			blocks[3] = "<ctag>"
			sent = append(sent, strings.Join(blocks, ":")+";")
		}
	}
	r.commands = nil
	return sent
}

// fault has every command with that verb meet f, in place of any earlier fault.
func (r *rig) fault(verb string, f emulator.Fault) {
	r.device.Intercept(func(c emulator.Command) emulator.Fault {
		if c.Verb != verb {
			return emulator.Fault{}
		}
		return f
	})
}

// stall holds up commands with that verb. arrived waits for the first.
func (r *rig) stall(verb string) (arrived, release func()) {
	before, released := r.device.Count(verb), make(chan struct{})
	r.device.Intercept(func(c emulator.Command) emulator.Fault {
		if c.Verb == verb {
			<-released
		}
		return emulator.Fault{}
	})
	release = sync.OnceFunc(func() { close(released) })
	r.t.Cleanup(release)
	return func() { r.eventually(verb+" arrives", func() bool { return r.device.Count(verb) > before }) }, release
}

// crossConnect returns the one-way cross-connect between two physical ports.
func (r *rig) crossConnect(in, out uint32, channel int) optical.CrossConnect {
	return optical.CrossConnect{In: in, Out: out, Slice: r.hardware.Channels.Channel(channel)}
}

// lit returns the device's cross-connects in the form of [listed], sorted.
func (r *rig) lit() (all []string) {
	for _, c := range r.device.Circuits() {
		channel, _ := r.hardware.Channels.Find(c.Slice.Centre)
		end := func(n uint32) uint32 {
			if slices.ContainsFunc(r.hardware.Ports, func(p emulator.Port) bool { return p.Number == n && p.Line }) {
				return n*1000 + uint32(channel)
			}
			return n
		}
		all = append(all, fmt.Sprintf("%d>%d", end(c.In), end(c.Out)))
	}
	slices.Sort(all)
	return all
}

// listed returns flows as "in>out", sorted.
func listed(flows []openflow.FlowStats) (all []string) {
	for _, f := range flows {
		in, _ := f.Match.InPort()
		actions, _ := openflow.Actions(f.Instructions)
		all = append(all, fmt.Sprintf("%d>%d", in, actions[len(actions)-1].(*openflow.Output).Port))
	}
	slices.Sort(all)
	return all
}

// expect checks that the flows and the device's cross-connects are both want.
func (r *rig) expect(c *oftest.Conn, want ...string) {
	r.t.Helper()
	want = slices.Sorted(slices.Values(want))
	same(r.t, "flows", listed(c.Flows()), want)
	same(r.t, "cross-connects", r.lit(), want)
}

// flowMod returns a FLOW_MOD of the default priority. Port 0 is left out.
func flowMod(command openflow.FlowCommand, in, out uint32, edits ...func(*openflow.FlowMod)) *openflow.FlowMod {
	m := openflow.NewFlowMod(command, openflow.DefaultPriority, nil)
	if in != 0 {
		m.Match = openflow.Match{openflow.InPort(in)}
	}
	if out != 0 {
		m.Instructions = openflow.Apply(&openflow.Output{Port: out})
	}
	for _, edit := range edits {
		edit(m)
	}
	return m
}

func addFlow(in, out uint32, edits ...func(*openflow.FlowMod)) *openflow.FlowMod {
	return flowMod(openflow.FlowAdd, in, out, edits...)
}

// deleteFlows deletes the flow from a port, or every flow if that is 0.
func deleteFlows(in uint32, edits ...func(*openflow.FlowMod)) *openflow.FlowMod {
	return flowMod(openflow.FlowDelete, in, 0, edits...)
}

// logged counts the log entries that hold text, in their message or a field.
func (r *rig) logged(text string) int {
	return r.logs.Filter(func(e observer.LoggedEntry) bool {
		return strings.Contains(fmt.Sprint(e.Message, e.ContextMap()), text)
	}).Len()
}

func (r *rig) waitLogged(text string) {
	r.t.Helper()
	r.eventually("the log says "+text, func() bool { return r.logged(text) > 0 })
}

func (r *rig) explainFailure() {
	if all := r.logs.All(); r.t.Failed() {
		for _, e := range all[max(0, len(all)-20):] {
			r.t.Log(e.Level, e.Message, e.ContextMap())
		}
	}
}

func (r *rig) eventually(what string, met func() bool) {
	r.t.Helper()
	for deadline := time.Now().Add(oftest.Patience); !met(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.t.Fatalf("gave up waiting until %s", what)
		}
	}
}

func (r *rig) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func same[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

// refused checks that err is the code as c's version spells it.
func refused(t *testing.T, c *oftest.Conn, err error, code openflow.ErrorCode) {
	t.Helper()
	if want := code.In(c.Version); !errors.Is(err, want) {
		t.Errorf("got error %v, want %v", err, want)
	}
}
