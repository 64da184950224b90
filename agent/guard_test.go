package agent_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/oftest"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/lab/emulator"
)

// entries returns the fields of each log entry with that message, as text.
func (r *rig) entries(message string) (all []string) {
	for _, e := range r.logs.FilterMessage(message).All() {
		all = append(all, fmt.Sprint(e.ContextMap()))
	}
	return all
}

func TestReadOnlyShowsAllAndChangesNothing(t *testing.T) {
	r, c := faultRig(t, speaks("mapping", "circuit", "optical"))
	c.Must(addFlow(101, 2028))
	r.must(r.device.Connect(r.crossConnect(1, 3, 2), "theirs"))
	r.cfg.ReadOnly = true
	r.restart()
	r.changes()

	c = r.dial(openflow.V13)
	r.must(r.device.Raise(lossOfSignal("CHAN-2-14-4-RX")))
	r.expectPortStatus(c, []uint32{104}, nil)
	same(t, "blocked ports", blockedPorts(c), []uint32{1002, 3002})

	const cut = "DLT-OCHNC:ONS2:CHAN-2-14-1-RX,LINEWL-1-2-2-TX-1556.55:"
	for i, tt := range []struct {
		c         *oftest.Conn
		request   openflow.Message
		wouldSend string
	}{
		{c, addFlow(102, 2001), "ENT-OCHNC:ONS2:CHAN-2-14-2-RX,LINEWL-1-2-2-TX-1530.33:"},
		{c, deleteFlows(101), cut},
		{c, deleteFlows(0), cut},
		{r.dialProfile("optical"), r.opticalFlow(openflow.FlowAdd, 1, 2, 1), "ENT-OCHNC:ONS2:LINEWL-1-1-2-RX-1530.33,"},
		{r.dialProfile("circuit"), r.cflow(openflow.FlowAdd, [3]int{1, 2, 1}), "ENT-OCHNC:ONS2:LINEWL-1-1-2-RX-1530.33&"},
	} {
		refused(t, tt.c, tt.c.Do(tt.request), openflow.ErrFlowModDenied)
		logged := r.entries("change refused: read_only")
		if len(logged) != i+1 {
			t.Fatalf("%d refusals left the entries %q", i+1, logged)
		}
		mentions(t, logged[i], "by:controller 127.0.0.1:", "would_send:["+tt.wouldSend)
	}
	if c.Do(portMod(c, 103, openflow.ConfigDown, openflow.ConfigDown)) == nil {
		t.Error("a PORT_MOD was accepted")
	}
	same(t, "flows", listed(c.Flows()), []string{"101>2028"})
	same(t, "TL1", r.changes(), nil)
}

func TestReadOnlyLetsNothingExpire(t *testing.T) {
	r, c := faultRig(t, reconcilesOften, func(r *rig) { r.cfg.StateDir = t.TempDir() })
	c.Must(addFlow(101, 2028, hardTimeout(2)))
	r.cfg.ReadOnly = true
	r.restart()
	c = r.dial(openflow.V13)
	r.eventually("its time is well past", func() bool {
		flows := c.Flows()
		return len(flows) == 0 || flows[0].Duration > 2300*time.Millisecond
	})
	r.expect(c, "101>2028")
	same(t, "refusals", r.entries("change refused: read_only"), nil)

	r.cfg.ReadOnly = false
	r.restart()
	r.eventually("it expires after all", func() bool { return len(r.lit()) == 0 })
}

func TestWildcardDeleteLimit(t *testing.T) {
	all := []string{"102>2001", "103>2002", "104>2003"}
	t.Parallel()
	for name, tt := range map[string]struct {
		limit   *int
		request openflow.Message
		left    []string // All, if it is refused.
	}{
		"no limit":         {nil, deleteFlows(0), nil},
		"at the limit":     {new(3), deleteFlows(0), nil},
		"past the limit":   {new(2), deleteFlows(0), all},
		"narrowed":         {new(1), deleteFlows(0, outPort(2002)), []string{"102>2001", "104>2003"}},
		"narrowed, at 0":   {new(0), deleteFlows(0, outPort(2002)), all},
		"named, at 0":      {new(0), deleteFlows(102), all[1:]},
		"strict, at 0":     {new(0), flowMod(openflow.FlowDeleteStrict, 102, 0), all[1:]},
		"every flow, at 0": {new(0), deleteFlows(0), all},
	} {
		t.Run(name, func(t *testing.T) {
			r, c := faultRig(t, func(r *rig) { r.cfg.Guards.WildcardDelete = tt.limit })
			c.Must(deleteFlows(0)) // Flushing an empty table is always allowed.
			c.Must(addFlow(102, 2001), addFlow(103, 2002), addFlow(104, 2003))
			if err := c.Do(tt.request); slices.Equal(tt.left, all) {
				refused(t, c, err, openflow.ErrFlowModDenied)
				r.waitLogged("guards.wildcard_delete")
			} else {
				r.must(err)
			}
			r.expect(c, tt.left...)
		})
	}
}

func TestFlappingFiber(t *testing.T) {
	t.Parallel()
	line := channelPorts(2, 32)
	for name, tt := range map[string]struct {
		guards   agent.GuardsConfig
		down, up []uint32
	}{
		"no guard": {agent.GuardsConfig{}, slices.Repeat(line, 10), slices.Repeat(line, 10)},
		"hold-off": {agent.GuardsConfig{AlarmHoldOff: time.Hour}, nil, nil},
		"soak":     {agent.GuardsConfig{AlarmSoak: time.Hour}, line, nil},
	} {
		t.Run(name, func(t *testing.T) {
			r, c := faultRig(t, func(r *rig) { r.cfg.Guards = tt.guards })
			fiber, err := emulator.Join(r.device, 2, newIdleRig(t).device, 1)
			r.must(err)
			for range 10 {
				fiber.Cut()
				fiber.Repair()
			}
			r.expectPortStatus(c, tt.down, tt.up)
			same(t, "cuts in the log", r.logged("Loss Of Signal"), 20)
		})
	}
}

func TestHoldOffAndSoakRunOut(t *testing.T) {
	r, c := faultRig(t, func(r *rig) {
		r.cfg.Guards = agent.GuardsConfig{AlarmHoldOff: 20 * time.Millisecond, AlarmSoak: 20 * time.Millisecond}
	})
	los := lossOfSignal("CHAN-2-14-4-RX")
	r.must(r.device.Raise(los))
	same(t, "news", openflow.Describe(oftest.Next[*openflow.PortStatus](c)), "PORT_STATUS 104 down")
	r.device.Clear(los)
	same(t, "news", openflow.Describe(oftest.Next[*openflow.PortStatus](c)), "PORT_STATUS 104 up")
}

func TestAlarmOlderThanTheAgentIsNotHeldOff(t *testing.T) {
	t.Parallel()
	r := newIdleRig(t, func(r *rig) { r.cfg.Guards.AlarmHoldOff = time.Hour })
	r.must(r.device.Raise(lossOfSignal("CHAN-2-14-4-RX")))
	r.start()
	same(t, "ports down", downPorts(r.dial(openflow.V13)), []uint32{104})
}

func TestAuditLine(t *testing.T) {
	r, c := faultRig(t)
	xid := c.Send(addFlow(101, 2028))
	r.must(c.Barrier(xid))
	r.fault("DLT-OCHNC", emulator.Fault{Deny: "SROF", Reason: "Ask " + r.cfg.Device.Password})
	refused(t, c, c.Do(deleteFlows(101)), openflow.ErrFlowModDenied)
	r.fault("DLT-OCHNC", emulator.Fault{CloseAfter: true})
	c.Must(deleteFlows(101))

	lines := r.entries("change")
	if len(lines) != 3 {
		t.Fatalf("three commands left the lines %q", lines)
	}
	const aids = "-OCHNC:ONS2:CHAN-2-14-1-RX,LINEWL-1-2-2-TX-1556.55:"
	mentions(t, lines[0], "by:controller 127.0.0.1:", fmt.Sprintf("(FLOW_MOD, xid %d)", xid), "sent:ENT"+aids, "reply:COMPLD", "took:")
	mentions(t, lines[1], "sent:DLT"+aids, "reply:DENY SROF", "Ask ")
	mentions(t, lines[2], "sent:DLT"+aids, "error:")
	same(t, "log entries with the password", r.logged(r.cfg.Device.Password), 0)
}

func TestGuardMistakes(t *testing.T) {
	const rest = `
node: {datapath_id: "0000000000000002"}
device: {address: "127.0.0.1:3083", dialect: cisco-ons15454, username: PROV1, password: example}
channels: cisco-32
ports: [{number: 1, type: line, rx: LINE-1-1-2-RX, tx: LINE-1-1-2-TX}]
openflow: {listen: ["tcp:127.0.0.1:0"]}
`
	for line, want := range map[string]string{
		"read_only: perhaps":              "read_only: ",
		"readonly: true":                  `did you mean "read_only"?`,
		"guards: {read_only: true}":       `guards: unknown key "read_only"`,
		"guards: {wildcard_delete: -1}":   "guards.wildcard_delete: -1 is negative",
		"guards: {wildcard_delete: none}": "guards.wildcard_delete: ",
		"guards: {wildcard_delete: 1.5}":  "guards.wildcard_delete: ",
		"guards: {alarm_holdoff: 1s}":     `did you mean "alarm_hold_off"?`,
		"guards: {alarm_hold_off: -1s}":   "guards.alarm_hold_off: -1s is negative",
		"guards: {alarm_soak: -1s}":       "guards.alarm_soak: -1s is negative",
		"guards: {alarm_soak: 10}":        `guards.alarm_soak: "10" is not a time with a unit`,
		"http: {listen: 9464}":            "http.listen: ",
	} {
		path := filepath.Join(t.TempDir(), "roadmd.yaml")
		if err := os.WriteFile(path, []byte(line+rest), 0o600); err != nil {
			t.Fatal(err)
		}
		_, err := agent.LoadConfig(path)
		mentions(t, fmt.Sprint(line, " drew ", err), "roadmd.yaml:1: ", want)
	}
}
