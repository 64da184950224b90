package agent_test

import (
	"strings"
	"testing"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/oftest"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/optical"
)

// flexILS is a tweak. Channel 44 is 193.5 THz, the colour of port 101.
func flexILS(r *rig) {
	r.cfg.Device.Dialect, r.cfg.Device.TID, r.cfg.Channels.Name = "infinera-flexils", "ne.a01", "infinera-96"
	r.hardware.Vendor, r.hardware.Name, r.hardware.Channels = emulator.Infinera, "ne.a01", emulator.Channels96()
	r.cfg.Ports = []agent.PortConfig{
		{Number: 1, Type: "line", RX: "1-A-1-L1", TX: "1-A-1-L1"},
		{Number: 2, Type: "line", RX: "1-A-2-L1", TX: "1-A-2-L1"},
		{Number: 101, Type: "add-drop", RX: "1-E1-1-T1A", TX: "1-E1-1-T1A", Wavelength: "193.5THz"},
		{Number: 102, Type: "add-drop", RX: "1-E1-1-T2A", TX: "1-E1-1-T2A"},
	}
}

// slot is a one-way cross-connect on a passband in MHz.
func slot(in, out uint32, low, high optical.Frequency) optical.CrossConnect {
	return optical.CrossConnect{In: in, Out: out, Slice: optical.Between(low, high)}
}

func (r *rig) slotFlow(command openflow.FlowCommand, x optical.CrossConnect) *openflow.FlowMod {
	r.t.Helper()
	id, ok := openflow.SignalFor(x.Slice)
	if !ok {
		r.t.Fatalf("no signal id names %v", x.Slice)
	}
	match := openflow.Match{openflow.InPort(x.In)}
	if x.In < 100 {
		match = append(match, id.Field(openflow.EncodingBasic))
	}
	return openflow.NewFlowMod(command, 100, match, id.Set(openflow.EncodingBasic), &openflow.Output{Port: x.Out})
}

func (r *rig) expectSlots(want ...optical.CrossConnect) {
	r.t.Helper()
	var got []optical.CrossConnect
	for _, c := range r.device.Circuits() {
		got = append(got, c.CrossConnect)
	}
	same(r.t, "cross-connects", got, want)
}

// listedSlots reads flows that set a signal id and then output.
func listedSlots(t *testing.T, c *oftest.Conn) map[optical.CrossConnect]bool {
	t.Helper()
	all := map[optical.CrossConnect]bool{}
	for _, f := range c.Flows() {
		in, _ := f.Match.InPort()
		actions, _ := openflow.Actions(f.Instructions)
		field, _ := openflow.FieldSet(actions[0])
		id, _ := field.SignalID()
		s, err := id.Slice()
		if err != nil {
			t.Fatal(err)
		}
		all[optical.CrossConnect{In: in, Out: actions[1].(*openflow.Output).Port, Slice: s}] = true
	}
	return all
}

func TestChannelsOfAFlexibleDevice(t *testing.T) {
	withController(t, func(_ *testing.T, r *rig, c *oftest.Conn) {
		c.Must(addFlow(101, 2044), addFlow(1001, 2001), addFlow(2096, 102))
		r.expect(c, "101>2044", "1001>2001", "2096>102")
		r.restart()
		c = r.dial(c.Version)
		r.expect(c, "101>2044", "1001>2001", "2096>102")
		c.Must(deleteFlows(0))
		r.expect(c)
	}, flexILS)
}

func TestAForeignPassbandTakesEveryChannelItTouches(t *testing.T) {
	t.Parallel()
	r := newIdleRig(t, flexILS)
	foreign := slot(1, 2, 193_512_500, 193_550_000) // Parts of channels 44 and 45.
	r.must(r.device.Connect(foreign, "not: ours"))
	r.start()
	c := r.dial(openflow.V13)
	refused(t, c, c.Do(addFlow(102, 2044)), openflow.ErrOverlap)
	refused(t, c, c.Do(addFlow(102, 2045)), openflow.ErrOverlap)
	same(t, "connects sent", r.device.Count("ENT-OCRS"), 0)
	c.Must(addFlow(102, 2046), deleteFlows(0))
	r.expectSlots(foreign)
}

func TestAlarmsOfAFlexibleDevice(t *testing.T) {
	t.Parallel()
	r := newRig(t, flexILS)
	c := r.dial(openflow.V13)
	down := func(port uint32) bool { return c.Port(port).State&openflow.StateLinkDown != 0 }
	for _, aid := range []string{"1-A-1-L1-1", "1-A-2-L1"} {
		r.must(r.device.Raise(emulator.Alarm{AID: aid, Type: "OTS", Severity: "CR", Condition: "OLOS"}))
	}
	r.eventually("line 2 is down", func() bool { return down(2001) })
	same(t, "a super-channel's alarm takes its line down", down(1001), false)
}

func TestFlexibleSlots(t *testing.T) {
	t.Parallel()
	r := newRig(t, flexILS, speaks("optical"))
	c := r.dial(openflow.V13)
	narrow, beside := slot(102, 2, 193_100_000, 193_137_500), slot(1, 2, 193_137_500, 193_212_500)
	coloured := slot(101, 1, 193_481_250, 193_518_750)

	c.Must(r.slotFlow(openflow.FlowAdd, narrow))
	r.mu.Lock()
	sent := strings.Join(r.commands, "\n")
	r.mu.Unlock()
	if !strings.Contains(sent, "ENT-OCRS:ne.a01:1-E1-1-T2A-143,1-A-2-L1-143:") || !strings.Contains(sent, "PASSBANDLIST=193100000&193137500;") {
		t.Errorf("sent:\n%s", sent)
	}
	for x, code := range map[optical.CrossConnect]openflow.ErrorCode{
		slot(1, 2, 193_125_000, 193_162_500):   openflow.ErrOverlap,
		slot(1, 2, 196_100_000, 196_137_500):   openflow.ErrBadOutPort, // Beyond the plan.
		slot(101, 1, 193_487_500, 193_525_000): openflow.ErrBadOutPort, // Off the port's centre.
	} {
		refused(t, c, c.Do(r.slotFlow(openflow.FlowAdd, x)), code)
	}
	same(t, "connects sent", r.device.Count("ENT-OCRS"), 1)
	c.Must(r.slotFlow(openflow.FlowAdd, beside), r.slotFlow(openflow.FlowAdd, coloured))
	r.expectSlots(narrow, beside, coloured)
	want := map[optical.CrossConnect]bool{narrow: true, beside: true, coloured: true}
	same(t, "flows", listedSlots(t, c), want)

	r.stop()
	foreign := slot(1, 2, 194_000_000, 194_087_500)
	r.must(r.device.Connect(foreign, "theirs"))
	r.start()
	c = r.dial(openflow.V13)
	same(t, "adopted flows", listedSlots(t, c), want)
	refused(t, c, c.Do(r.slotFlow(openflow.FlowAdd, slot(1, 2, 194_075_000, 194_112_500))), openflow.ErrOverlap)
	same(t, "connects sent", r.device.Count("ENT-OCRS"), 3)

	c.Must(r.slotFlow(openflow.FlowDelete, beside))
	r.expectSlots(narrow, coloured, foreign)
	c.Must(deleteFlows(0))
	r.expectSlots(foreign)
}
